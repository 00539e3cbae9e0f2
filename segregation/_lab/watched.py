"""The floating-point runs that the notebooks on the lemmas and on descent both watch."""

from .. import examples
from .._check import Report, check
from .controls import random_problem
from .page import table

FIGURE_1 = [[1, 1], [1, 3], [0, 8], [4, 4], [4, 16], [16, 32]]  # a test keeps this equal to the notebook's pairs
Reports = dict[str, list[Report]]


def reports(n: int, tol: float, random_problems: int) -> Reports:
    return {
        "Figure 1": [check(examples.interval(*f), n, tol) for f in FIGURE_1],
        "Figure 2": [check(examples.square(0, 5), n, tol)],
        "Figure 3": [check(examples.square(4, 12), n, tol)],
        "random": [check(*random_problem(seed, 1 + seed % 2, largest_n=24), tol) for seed in range(random_problems)],
    }


def total(groups: Reports, statement: str | None = None) -> int:
    """The violations of a statement or, without one, the node updates."""
    return sum(r.violations[statement] if statement else r.updates for group in groups.values() for r in group)


def tabulate(groups: Reports, statements: list[str]) -> None:
    rows = [
        [name, len(group), *(f"{total({name: group}, key):,}" for key in [None, *statements])]
        for name, group in groups.items()
    ]
    table(["problems", "runs", "node updates", *(f"violations: {key}" for key in statements)], rows)
