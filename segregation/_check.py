"""`check`: watch every node update of the literal scheme, in floating point.

A sweep writes each node once, so the state just before the update of a node is the new state
behind it and the old state from it on. The audit reads both off the states around the sweep. It
therefore needs no hook in the kernel, and judges a deliberately broken kernel in the same way.
docs/method.md derives the allowances for round-off.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._energy import functional
from ._grid import Grid, discretise
from ._grid.flat import ROUND_OFF
from ._grid.nodes import place
from ._problem import Problem
from ._scheme import sweep
from ._support.arguments import positive, whole
from ._support.jit import jit
from ._support.progress import Progress
from ._support.text import printable

# Each statement, and what the two numbers are that a violation of it reports.
STATEMENTS = {
    "disjointness": ("at most one density is positive", "two densities are {:.6g} and {:.6g}"),
    "stability": ("0 <= u_l <= M_l", "a density is {:.9g} and its M_l is {:.9g}"),
    "descent": ("J_p - J_(p+1) >= (d/h²)·distance(old, new)²", "J_p fell by {:.6g}, less than {:.6g}"),
    "identity": ("the identity of Case 1", "J_p fell by {:.6g}, not by {:.6g}"),
    "total": ("a sweep's decreases add up to that of J_h", "they add up to {:.6g}, but J_h fell by {:.6g}"),
    "squares": ("the squared updates sum to at most (h²/d)·(J_0 - J_p)", "the sum is {:.6g}, above {:.6g}"),
}
DISJOINTNESS, STABILITY, DESCENT, IDENTITY, TOTAL, SQUARES = range(6)
UNDERFLOW = 2.0**-1022


@jit
def _note(found: np.ndarray, statement: int, node: int, a: float, b: float) -> None:
    """Count a violation. A row of `found` is the count, then the first one's node and two numbers."""
    if found[statement, 0] == 0:
        found[statement, 1], found[statement, 2], found[statement, 3] = node, a, b
    found[statement, 0] += 1


@jit
def _audit_sweep(
    old: np.ndarray,
    new: np.ndarray,
    stencil: tuple,
    h: np.ndarray,
    M: np.ndarray,
    excess: float,
    gamma: float,
    found: np.ndarray,
    cases: np.ndarray,
) -> tuple[float, float, float]:
    """Returns the sums of the decreases, of their lower bounds, and of their allowances."""
    f, nodes, species, strides, _, _ = stencil
    stiffness = 1 / h**2
    D, around = 2 * stiffness.sum(), np.empty(len(species))
    decreases = bounds = allowances = 0.0
    for node in nodes:
        holder, all_around, mass = len(species), 0.0, 0.0
        for l in range(len(species)):
            if not 0 <= new[l, node] <= M[l] * (1 + excess):
                _note(found, STABILITY, node, new[l, node], M[l])
            if new[l, node] != 0:
                if holder < len(species):
                    _note(found, DISJOINTNESS, node, new[holder, node], new[l, node])
                holder = l
            total = 0.0
            for axis in range(len(strides)):
                total += stiffness[axis] * (new[l, node - strides[axis]] + old[l, node + strides[axis]])
            around[l] = total
            all_around += total
            mass += old[l, node] + new[l, node]
        cases[holder] += 1

        # The terms of J_h that hold this node, factored so that round-off is relative to the step.
        decrease = distance = allowance = 0.0
        for l in range(len(species)):
            step, pull = old[l, node] - new[l, node], 2 * around[l] - all_around
            decrease += step * (D * (old[l, node] + new[l, node]) / 2 - pull + f[l, node])
            distance += abs(step)
            allowance += gamma * abs(step) * (D * mass + all_around + abs(f[l, node]))
        bound, allowance = D / 2 * distance**2, allowance + UNDERFLOW * (1 + D)
        if not decrease >= bound - allowance:
            _note(found, DESCENT, node, decrease, bound)
        if len(species) == 2 and holder == 0:
            surplus = (f[0, node] + f[1, node]) * old[1, node]
            if not abs(decrease - bound - surplus) <= allowance + gamma * abs(surplus):
                _note(found, IDENTITY, node, decrease, bound + surplus)
        decreases, bounds, allowances = decreases + decrease, bounds + bound, allowances + allowance
    return decreases, bounds, allowances


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """What `check` saw. Print it, or read `passed` and `violations`.

    violations: for each statement that was checked, how often it failed.
    first: for each statement that failed, the sweep, node and values of its first failure.
    cases: how many updates left the node to each species and, last, empty.
    """

    sweeps: int
    converged: bool
    cases: tuple[int, ...]
    violations: dict[str, int]
    first: dict[str, str]

    @property
    def updates(self) -> int:
        return sum(self.cases)

    @property
    def passed(self) -> bool:
        return not self.first

    def __repr__(self) -> str:
        lines = [
            f"{self.updates:,} node updates in {self.sweeps} sweeps"
            + ", cut short by max_sweeps" * (not self.converged)
        ]
        for name, count in self.violations.items():
            lines.append(f"{'FAILS' if count else 'holds'}  {name}: {STATEMENTS[name][0]}")
            if count:
                lines.append(f"       {count:,} violations, first in {self.first[name]}")
        holders = ", ".join(f"u{l + 1} > 0: {count:,}" for l, count in enumerate(self.cases[:-1]))
        return printable("\n".join([*lines, f"updates ending with {holders}, all zero: {self.cases[-1]:,}"]))


def check(problem: Problem, n: Any = 100, tol: float = 1e-6, max_sweeps: int = 100_000) -> Report:
    """Run the literal scheme as `solve` would, and test the paper's lemmas and descent inequality at every update."""
    tol, max_sweeps = positive("tol", tol), whole("max_sweeps", max_sweeps, least=1)
    return audit(discretise(problem, n), sweep, tol, max_sweeps)


def audit(grid: Grid, kernel: Callable[..., float], tol: float, max_sweeps: int) -> Report:
    """`check` for any kernel that is called like `sweep`."""
    u, names, D = grid.start(), list(STATEMENTS), 2 * float((grid.h**-2).sum())
    found, cases, first = np.zeros((len(names), 4)), np.zeros(len(u) + 1, np.int64), {}
    # Weights that are powers of two cannot round an average above its largest term.
    excess = 0.0 if (np.frexp(grid.stencil.weights)[0] == 0.5).all() else grid.gamma * grid.amplification
    J = bounds = doubts = size = 0.0
    with Progress() as progress:
        for k in range(1, max_sweeps + 1):
            old, previous_J, previous_size = u.copy(), J, size
            change = kernel(u, *grid.stencil)
            decrease, bound, doubt = _audit_sweep(
                old, u, grid.stencil, grid.h, grid.M, excess, grid.gamma, found, cases
            )
            J, size = functional(grid, u), float((u * np.abs(grid.f)).sum() + 2 * D * u.max() * u.sum())
            doubt += 2 * grid.gamma * (size + previous_size) + len(grid.nodes) * ROUND_OFF * (abs(decrease) + bound)
            bounds, doubts = bounds + bound, doubts + doubt + ROUND_OFF * bounds
            if not abs(previous_J - J - decrease) <= doubt:
                _note(found, TOTAL, -1, decrease, previous_J - J)
            if not bounds <= doubts - J:
                _note(found, SQUARES, -1, 2 * bounds / D, -2 * J / D)
            for name, (count, node, a, b) in zip(names, found.tolist(), strict=True):
                if count and name not in first:
                    where = f" at {place(grid.axes, int(node))}" if node >= 0 else ""
                    first[name] = f"sweep {k}{where}: {STATEMENTS[name][1].format(a, b)}"
            progress.show(f"sweep {k}: change {change:.2e}, tol {tol:g}")
            if change < tol:
                break
    violations = {name: int(found[i, 0]) for i, name in enumerate(names) if i != IDENTITY or len(u) == 2}
    return Report(k, bool(change < tol), tuple(cases.tolist()), violations, first)
