"""The values of one datum at the nodes."""

import numpy as np

from .._problem import Function
from .functions import evaluate
from .nodes import Axes, place


def sample(name: str, datum: np.ndarray | Function, axes: Axes, where: np.ndarray, required: np.ndarray) -> np.ndarray:
    """The values at the nodes of the mask `where`, as a flat array in the datum's own precision.

    They must be real and finite at the `required` nodes. Elsewhere an undefined value becomes 0.
    """
    failures: dict[int, Exception] = {}
    if callable(datum):
        coordinates = np.meshgrid(*axes, indexing="ij", copy=False)
        values, failures = evaluate(name, datum, [axis[where] for axis in coordinates])
    elif datum.ndim == 0:
        values = np.broadcast_to(datum, int(np.count_nonzero(where)))
        if np.isfinite(datum):
            return values
    else:
        require_shape(name, datum.shape, where.shape)
        values = datum[where]

    undefined = ~np.isfinite(values)
    if values.dtype.kind == "c":
        undefined |= values.imag != 0
    if not undefined.any():
        return values.real
    faulty = undefined & required[where]
    if faulty.any():
        k = int(faulty.argmax())
        node = place(axes, np.flatnonzero(where)[k])
        if k in failures:
            raise ValueError(f"{name} raised {failures[k]!r} at {node}") from failures[k]
        fault = "complex" if np.isfinite(values[k]) else "not finite"
        raise ValueError(f"{name} is {fault} ({values[k]}) at {node}")
    return np.where(undefined, 0, values.real)


def require_shape(name: str, shape: tuple[int, ...], nodes: tuple[int, ...]) -> None:
    if shape != nodes:
        exchanged = sorted(shape) == sorted(nodes)
        hint = '; the first index is x, so build it with np.meshgrid(..., indexing="ij")' if exchanged else ""
        raise ValueError(f"{name} has shape {shape}, but the grid has {nodes} nodes (n + 1 per axis){hint}")
