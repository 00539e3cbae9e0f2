"""A guaranteed bound on the distance to the discrete minimiser. docs/method.md derives it."""

import numpy as np

from .._grid import Grid
from .._grid.flat import averaging, strides_of, three
from .._support.jit import lean_jit


@lean_jit
def _largest_residual(
    u: np.ndarray,
    f: np.ndarray,
    interior: np.ndarray,
    strides: tuple[np.uint64, ...],
    weights: tuple[float, ...],
    tau: float,
    gamma: float,
    pull: np.ndarray,
) -> float:
    """An upper bound on the distance from u to its Jacobi update Tu, true in spite of round-off.

    Tu - u is formed from differences of neighbours. Its round-off is then relative to those
    differences, which are O(h), and not to u itself. `pull` is room for a number per species.
    """
    largest = 0.0
    for node in range(np.uint64(len(interior))):
        if not interior[node]:
            continue
        all_pull = spread = density = 0.0
        for l in range(len(u)):
            total = 0.0
            for axis in range(3):
                if not strides[axis]:
                    break
                behind = u[l, node - strides[axis]] - u[l, node]
                ahead = u[l, node + strides[axis]] - u[l, node]
                total += weights[axis] * (behind + ahead)
                spread += weights[axis] * (abs(behind) + abs(ahead))
            pull[l] = total
            all_pull += total
            density += u[l, node]
        distance = 0.0
        for l in range(len(u)):
            loss = f[l, node] * tau + (density - u[l, node])
            step = 2 * pull[l] - all_pull - loss
            doubt = gamma * (spread + loss)
            distance += max(abs(max(step - doubt, -u[l, node])), abs(max(step + doubt, -u[l, node])))
        largest = max(largest, distance)
    return largest


def error_bound(grid: Grid, u: np.ndarray) -> float:
    """The most that the disjoint state u can differ from the minimiser, summed over species at a node."""
    if not np.isfinite(u).all():  # max() would drop a NaN
        return np.inf
    gamma = grid.gamma
    underflow = 32 * len(u) * np.finfo(float).smallest_subnormal if grid.M.any() or u.any() else 0
    weights, tau = averaging(grid.h)
    strides, room = three(strides_of(grid.shape)), np.empty(len(u))
    residual = _largest_residual(u, grid.f, grid.interior.ravel(), strides, three(weights), tau, gamma, room)
    return float((residual + underflow) * grid.amplification * (1 + gamma))
