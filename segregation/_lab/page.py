"""The old name of `segregation.page`."""

from ..page import claim, nodal, numbers, publish, say, stacked, table

__all__ = ["claim", "nodal", "numbers", "publish", "say", "stacked", "table"]
