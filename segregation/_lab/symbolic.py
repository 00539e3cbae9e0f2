"""One node update as a formula for Z3: the Python source of the jitted kernels, run on symbols."""

from collections.abc import Callable
from itertools import combinations
from types import FunctionType
from typing import Any

import numpy as np
import z3

from .._energy import J_h_terms
from .._scheme import sweep
from .controls import Kernel

# Python's max asks which argument is larger, which a symbol cannot answer. Nothing else is replaced.
symbolic_sweep = FunctionType(sweep.py_func.__code__, {"max": lambda a, b: z3.If(a >= b, a, b)})


class Node:
    """A node and its 2d neighbours, for m species. Every density, every f and h are real unknowns."""

    def __init__(
        self, d: int, m: int = 2, fault: Callable[[Kernel], Kernel] = lambda kernel: kernel, h: Any = None
    ) -> None:
        self.d, self.h = d, z3.Real("h") if h is None else z3.RealVal(h)
        u = np.array([z3.Reals([f"u{l}_{k}" for k in range(2 * d + 1)]) for l in range(m)], object)
        self.f = np.array(z3.Reals([f"f{l}" for l in range(m)]), object)
        self.old, self.neighbours = u[:, d].copy(), np.delete(u, d, axis=1)
        f = np.repeat(self.f[:, None], 2 * d + 1, axis=1)
        self.layout = f, np.array([d]), tuple(range(m)), tuple(range(1, d + 1))
        J_old = self._functional(u)
        fault(symbolic_sweep)(u, *self.layout, [z3.Q(1, 2 * d)] * d, self.h * self.h / (2 * d))
        self.new = u[:, d]
        self.decrease = J_old - self._functional(u)
        distance = abs(self.old - self.new).sum()
        self.bound = d * distance * distance / (self.h * self.h)

    def _functional(self, u: np.ndarray) -> Any:
        inner = np.arange(u.shape[1]) == self.d
        v, g = np.where(inner, u, z3.RealVal(0)), np.where(inner, z3.RealVal(0), u)
        return J_h_terms.py_func(v, g, *self.layout, [self.h] * self.d)[0]


def non_negative(*arrays: Any) -> Any:
    return z3.And([value >= 0 for array in arrays for value in np.ravel(array)])


def disjoint(state: Any) -> Any:
    return z3.And([z3.Or(a == 0, b == 0) for a, b in combinations(state, 2)])


def decide(hypotheses: list[Any], conclusion: Any) -> str:
    """'proved', 'refuted' (there is a counterexample), 'vacuous' (nothing meets the hypotheses) or 'undecided'."""

    def satisfiable(*formulas: Any) -> str:
        solver = z3.SolverFor("QF_NRA")
        solver.set(timeout=120_000)
        solver.add(*formulas)
        return str(solver.check())

    if satisfiable(*hypotheses) == "unsat":
        return "vacuous"
    return {"unsat": "proved", "sat": "refuted"}.get(satisfiable(*hypotheses, z3.Not(conclusion)), "undecided")
