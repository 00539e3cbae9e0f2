"""`solve`: the paper's iteration with the paper's stopping rule."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ._bound import error_bound
from ._energy import energy
from ._grid import Grid, discretise
from ._grid.flat import ROUND_OFF
from ._problem import Problem
from ._scheme import Literal
from ._solution import METHODS, Solution, rounded_up
from ._support.arguments import positive, whole
from ._support.progress import Progress
from ._wavefront import Wavefront

MAX_SWEEPS = 1_000_000


def solve(problem: Problem, n: Any = 100, tol: float = 1e-6, max_sweeps: int = MAX_SWEEPS) -> Solution:
    """Run scheme (7) from the paper's start, and stop after the first sweep whose largest change is below tol.

    n is the number of intervals: one number, or one per axis. tol is not an accuracy: the error at
    the stop grows as tol·n². Read `error_bound`, or call `minimize`. If max_sweeps or round-off
    ends the iteration first, there is a RuntimeWarning and `converged` is false.
    """
    tol, max_sweeps = positive("tol", tol), whole("max_sweeps", max_sweeps, least=1)
    grid = discretise(problem, n)
    scheme = (Wavefront if len(grid.f) == len(grid.shape) == 2 else Literal)(grid, grid.start())
    noise = 16 * ROUND_OFF * grid.M.max()  # round-off alone can keep up changes of this size
    stop, previous = "cap", np.inf
    with Progress() as progress:
        for sweeps, change in batches(scheme, grid, tol, max_sweeps, aim=tol):
            progress.show(f"sweep {sweeps}: change {change:.2e}, tol {tol:g}")
            if change < tol or previous <= change <= noise:
                stop = "tol" if change < tol else "round-off"
                break
            previous = change
    u = scheme.state()
    return conclude(grid, u, "sweeps", sweeps, stop, change, error_bound(grid, u), cap="max_sweeps")


def batches(
    scheme: Literal | Wavefront, grid: Grid, tol: float, max_sweeps: int, aim: float
) -> Iterator[tuple[int, float]]:
    """Sweep in batches short enough for Ctrl-C. After each, yield the sweeps so far and the last change.

    A batch ends about where the change should fall to `aim`, so that little work is done past it.
    """
    # Short diagonals gain nothing from vectors, so they count as long ones.
    cost = max(grid.f.size // 2, 64 * max(grid.shape))
    longest = min(max(1, scheme.updates_per_call // cost), 1024)
    sweeps, count, previous = 0, 1, 0.0
    while sweeps < max_sweeps:
        done, change = scheme.advance(min(count, longest, max_sweeps - sweeps), tol)
        sweeps += done
        yield sweeps, change
        count = 8 * sweeps if change > aim else 8 + sweeps // 8
        if previous > change > aim > 0:
            count = min(count, 1 + int(done * (math.log(change) - math.log(aim)) / math.log(previous / change + 1e-15)))
        previous = change


def conclude(
    grid: Grid, u: np.ndarray, method: str, iterations: int, stop: str, change: float, bound: float, cap: str
) -> Solution:
    solution = Solution(
        u.reshape(-1, *grid.shape), grid.axes, grid.interior, method, iterations, stop, change, bound, energy(grid, u)
    )
    if not solution.converged:
        cause = "round-off" if stop == "round-off" else cap
        warnings.warn(
            f"not converged: {cause} stopped the iteration after {iterations} {METHODS[method]}, with a last "
            f"change of {change:.2e} and an error bound of {rounded_up(bound)}",
            RuntimeWarning,
            stacklevel=3,
        )
    return solution
