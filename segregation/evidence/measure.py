"""Numbers read off a solution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._solution import Solution


def points(solution: Solution) -> tuple[np.ndarray, ...]:
    return tuple(np.meshgrid(*solution.axes, indexing="ij"))


def distance(u: np.ndarray, v: np.ndarray) -> float:
    """The largest difference at a node, summed over species: the norm of `error_bound`."""
    return float(np.abs(u - v).sum(axis=0).max())


def max_error(solution: Solution, exact: Callable[..., np.ndarray]) -> float:
    """The distance to exact(x, ...) over the interior nodes."""
    inner = [coordinate[solution.interior] for coordinate in points(solution)]
    return distance(solution.u[:, solution.interior], exact(*inner))


def order(n: Any, errors: Any) -> float:
    """The p of the least-squares fit of C·n^(-p) to the errors."""
    if len(set(np.ravel(n))) < 2:
        raise ValueError(f"an observed order needs at least two different sizes, got {n}")
    return float(-np.polyfit(np.log(n), np.log(errors), 1)[0])


def vacuum(solution: Solution) -> float:
    """The length, area or volume of the zero set: one cell for each empty interior node."""
    cell = np.prod([axis[1] - axis[0] for axis in solution.axes])
    return float(cell * np.count_nonzero(solution.interior & ~solution.u.any(axis=0)))


def contact(solution: Solution) -> list[np.ndarray]:
    """Where u1 > 0 and u2 > 0 at nodes adjacent in x: pieces of curve, each an array of points (x, y).

    The curve must be a graph over y. A piece ends where the contact lapses for more than 5% of the height.
    """
    (x, y), w = solution.axes, solution.u[0] - solution.u[1]
    j, i = np.nonzero((np.sign(w[:-1]) * np.sign(w[1:]) < 0).T)
    curve = np.column_stack([x[i] + (x[1] - x[0]) * w[i, j] / (w[i, j] - w[i + 1, j]), y[j]])
    return np.split(curve, np.flatnonzero(np.diff(y[j]) > 0.05 * np.ptp(y)) + 1) if len(curve) else []


def length(pieces: list[np.ndarray]) -> float:
    return float(sum(np.linalg.norm(np.diff(piece, axis=0), axis=1).sum() for piece in pieces))
