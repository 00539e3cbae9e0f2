"""Deliberately broken rules, which a check must reject, and random problems, which it must pass.

Each rule is `scheme.update` with one change. A change that has a size has the same one everywhere: 5%.
"""

import numpy as np

from .._grid import Intervals
from .._problem import Problem
from .._solvers.minimize import minimize
from ..scheme import Node

__all__ = ["inflated", "over_relaxed", "overcharged", "random_problem", "uncoupled", "uncoupled_limit"]


def uncoupled(node: Node) -> float:
    """Each species ignores its rivals."""
    return max(-node.f * node.tau + node.average, 0)


def inflated(node: Node) -> float:
    """A species' own average counts 5% too much."""
    return max(-node.f * node.tau + 1.05 * node.average - node.rival_average, 0)


def overcharged(node: Node) -> float:
    """The cost is 5% too large."""
    return max(-1.05 * node.f * node.tau + node.average - node.rival_average, 0)


def over_relaxed(node: Node) -> float:
    """The step is 5% too long."""
    target = -node.f * node.tau + node.average - node.rival_average
    return max(node.old + 1.05 * (target - node.old), 0)


def uncoupled_limit(problem: Problem, n: Intervals, accuracy: float | None = None) -> np.ndarray:
    """Where the rule `uncoupled` converges: each species as if it were alone. The densities may overlap."""
    densities = []
    for f, phi in zip(problem.f, problem.phi, strict=True):
        alone = Problem(problem.domain, (f, 0), (phi, 0), problem.inside)
        densities.append(minimize(alone, n, accuracy).u[0])
    return np.array(densities)


def random_problem(seed: int, dimension: int, species: int = 2, largest_n: int = 12) -> tuple[Problem, list[int]]:
    """Rough data on a random box with unequal steps, and its n. A third of the values of f are 0."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, largest_n + 1, dimension)
    shape = (species, *(n + 1))
    f = rng.uniform(0, 2.0 ** rng.integers(-2, 7), shape) * (rng.random(shape) > 1 / 3)
    phi = rng.random(shape) * np.equal.outer(range(species), rng.integers(0, species, n + 1))
    return Problem([(0, side) for side in rng.integers(2, 9, dimension) / 4], f, phi), n.tolist()
