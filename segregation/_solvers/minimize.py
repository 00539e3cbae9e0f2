"""`minimize`: the limit of the paper's iteration, to a guaranteed accuracy."""

from collections.abc import Callable, Iterator

import numpy as np

from .._grid import Grid, Intervals, State, discretise, initial_state
from .._problem import Problem
from .._solution import Solution
from .._support.arguments import positive
from .._support.progress import Progress
from .bound import error_bound
from .literal import Literal
from .multigrid import multigrid
from .result import conclude, warn_unless_converged
from .solve import _batches
from .wavefront import densities

DEFAULT_ACCURACY = 1e-8  # relative to the largest boundary value
PATIENCE = 3  # steps at the level of round-off, and without a better bound, before giving up

# A method yields its iterations, its last change and an estimate of the error bound; its state is a call away.
Steps = Iterator[tuple[int, float, float]]


def minimize(
    problem: Problem, n: Intervals = 100, accuracy: float | None = None, *, start: State | None = None
) -> Solution:
    """The discrete minimiser, with `error_bound` at most `accuracy`: by default 1e-8 of the largest boundary value.

    Two species in 1D or 2D are solved by multigrid, at a cost proportional to the number of nodes.
    More species, or 3D, take the paper's sweeps: up to 2·n² of them, so that doubling n costs 16
    times as much in 2D and 32 times in 3D. Doubles cannot certify much less than 1e-16·n² of the
    largest boundary value. Asking for less ends with a RuntimeWarning, and `converged` is false.
    """
    if accuracy is not None:
        accuracy = positive("accuracy", accuracy)
    grid = discretise(problem, n)
    if accuracy is None:
        accuracy = DEFAULT_ACCURACY * float(grid.M.max())
    method = "multigrid" if len(grid.f) == 2 and len(grid.shape) <= 2 else "sweeps"
    first = initial_state(grid, start)
    steps, state = _by_multigrid(grid, first, start is None) if method == "multigrid" else _by_sweeps(grid, first)
    del first
    floor = 4 * grid.gamma * grid.M.max() * grid.amplification  # round-off alone keeps the bound below this
    stop, best, stalled = "cap", np.inf, 0
    with Progress() as progress:
        for iterations, change, estimate in steps:
            progress.show(f"{method} {iterations}: change {change:.2e}, error bound {estimate:.2e}, goal {accuracy:g}")
            if estimate <= accuracy and (bound := error_bound(grid, u := state())) <= accuracy:
                stop = "accuracy"
                break
            stalled = stalled + 1 if best <= estimate <= floor else 0
            best = min(best, estimate)
            if stalled == PATIENCE:
                stop = "round-off"
                break
    del steps  # frees the multigrid hierarchy
    if stop != "accuracy":
        bound = error_bound(grid, u := state())
    solution = conclude(grid, u, method, iterations, stop, change, bound)
    warn_unless_converged(solution, cap="the iteration cap")
    return solution


def _by_multigrid(grid: Grid, u: np.ndarray, nested: bool) -> tuple[Steps, Callable[[], np.ndarray]]:
    w = u[0] - u[1]
    cap = 200 + 4 * sum(grid.shape)  # enough for a free boundary to cross the grid at one node a cycle
    cycles = zip(range(1, cap + 1), multigrid(grid, w, nested), strict=False)
    return ((k, change, residual * grid.amplification) for k, (change, residual) in cycles), lambda: densities(w)


def _by_sweeps(grid: Grid, u: np.ndarray) -> tuple[Steps, Callable[[], np.ndarray]]:
    scheme = Literal(grid, u)
    cap = int(1000 + 1000 * grid.amplification)  # the error falls by e in fewer sweeps than the amplification
    sweeps = _batches(scheme, grid, 1e-300, cap)
    return ((k, change, error_bound(grid, scheme.u)) for k, change in sweeps), scheme.state
