"""Which nodes of a grid touch which."""

from itertools import product

import numpy as np


def any_corner(mask: np.ndarray) -> np.ndarray:
    """The cells that have a corner in `mask`."""
    corners = product((slice(-1), slice(1, None)), repeat=mask.ndim)
    return np.any([mask[corner] for corner in corners], axis=0)


def with_neighbours(mask: np.ndarray) -> np.ndarray:
    """The nodes that share a cell with one in `mask`."""
    return any_corner(np.pad(any_corner(mask), 1))
