"""The scheme and J_h in exact arithmetic: the Python source of the jitted kernels, run on fractions."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._energy import J_h_terms
from .._grid import Grid
from .._scheme import sweep
from .controls import Kernel

fractions = np.vectorize(Fraction, otypes=[object])  # a double is a fraction, so nothing is rounded


@dataclass(frozen=True)
class Step:
    """One node update, from p to p + 1."""

    case: int  # the species that holds the node afterwards, from 1; one more than the last if none does
    old: tuple[Fraction, ...]  # the densities at the node before
    J: Fraction  # the full J_h afterwards
    decrease: Fraction
    bound: Fraction  # (d/h²)·distance(old, new)²
    faults: tuple[str, ...]


def trace(grid: Grid, sweeps: int, kernel: Kernel = sweep.py_func, start: np.ndarray | None = None) -> list[Step]:
    u, f, M = fractions(grid.start() if start is None else start), fractions(grid.f), fractions(grid.M)
    h = np.array([(Fraction(axis[-1]) - Fraction(axis[0])) / (len(axis) - 1) for axis in grid.axes])
    D, inner = (2 / h**2).sum(), grid.interior.ravel().astype(int)

    def functional() -> Fraction:
        return J_h_terms.py_func(
            u * inner, u * (1 - inner), f, grid.nodes, grid.stencil.species, grid.stencil.strides, h
        ).sum()

    steps, J = [], functional()
    for k in list(range(len(grid.nodes))) * sweeps:
        node = grid.nodes[k]
        old, previous = u[:, node].copy(), J
        kernel(u, f, grid.nodes[k : k + 1], grid.stencil.species, grid.stencil.strides, 1 / (D * h**2), 1 / D)
        u[:, node] = new = fractions(u[:, node])
        J = functional()
        decrease, bound = previous - J, D / 2 * abs(old - new).sum() ** 2
        case = int(np.argmax([*(new > 0), True])) + 1
        holds = {
            "disjointness": np.count_nonzero(new) <= 1,
            "stability": ((new >= 0) & (new <= M)).all(),
            "descent": decrease >= bound,
            "identity": len(u) > 2 or case != 1 or decrease == bound + f[:, node].sum() * old[1],
        }
        steps.append(Step(case, tuple(old), J, decrease, bound, tuple(name for name in holds if not holds[name])))
    return steps


def faults(steps: list[Step]) -> Counter[str]:
    return Counter(fault for step in steps for fault in step.faults)
