"""The paper's scheme, equations (7) and (8). For two species in 2D the update reads

    u1 = max(-f1·h²/4 + ū1 - ū2, 0),    u2 = max(-f2·h²/4 + ū2 - ū1, 0),

where ū is the average over the neighbours. The notebooks also run this very function on
fractions and on Z3's symbols, so it holds no float literal and no branch on a value.
"""

from typing import Any

import numpy as np

from ._grid import Grid
from ._support.jit import jit


@jit
def sweep(
    u: np.ndarray, f: np.ndarray, nodes: np.ndarray, species: Any, strides: tuple, weights: np.ndarray, tau: float
) -> float:
    """Update each of `nodes` once, in order and in place, and return the largest change."""
    average = u[:, 0].copy()
    change = 0 * tau
    for node in nodes:
        # Earlier neighbours already hold step k + 1 and later ones step k: Gauss-Seidel.
        for l in range(len(species)):
            total = 0 * tau
            for axis in range(len(strides)):
                total += weights[axis] * (u[l, node - strides[axis]] + u[l, node + strides[axis]])
            average[l] = total
        for l in range(len(species)):
            value = -f[l, node] * tau + average[l]
            for rival in range(len(species)):
                if rival != l:
                    value -= average[rival]
            value = max(value, 0)
            change = max(change, abs(value - u[l, node]))
            u[l, node] = value
    return change


@jit
def _sweeps(u: np.ndarray, stencil: tuple, count: int, tol: float) -> tuple[int, float]:
    done, change = 0, np.inf
    while done < count and not change < tol:
        done, change = done + 1, sweep(u, *stencil)
    return done, change


class Literal:
    """Advances the state u by the scheme as it is written."""

    updates_per_call = 4_000_000  # a jitted call cannot be interrupted, so it is kept short

    def __init__(self, grid: Grid, u: np.ndarray) -> None:
        self.grid, self.u = grid, u

    def advance(self, count: int, tol: float) -> tuple[int, float]:
        """Sweep at most `count` times, or until a change is below tol. Returns the sweeps and last change."""
        return _sweeps(self.u, tuple(self.grid.stencil), count, tol)

    def state(self) -> np.ndarray:
        return self.u
