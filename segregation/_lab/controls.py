"""Deliberately broken schemes and hypotheses, and random problems, for the checks to judge.

Each scheme wraps a kernel, so the literal one stays as it is and the same fault can be run on
floats, fractions and symbols.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .._grid import Grid
from .._problem import Problem

Kernel = Callable[..., Any]


def uncoupled(kernel: Kernel) -> Kernel:
    """Each species ignores its rivals."""

    def broken(u: np.ndarray, f: np.ndarray, nodes: np.ndarray, species: Any, *rest: Any) -> Any:
        return sum(kernel(u[l : l + 1], f[l : l + 1], nodes, np.arange(1), *rest) for l in species)

    return broken


def wrong_power(kernel: Kernel, h: Any) -> Kernel:
    """f·h in place of f·h²."""
    return lambda *arguments: kernel(*arguments[:-1], arguments[-1] / h)


def over_relaxed(kernel: Kernel) -> Kernel:
    """Each node moves 7/4 as far as it should."""

    def broken(u: np.ndarray, f: np.ndarray, nodes: np.ndarray, *rest: Any) -> Any:
        change = 0
        for k, node in enumerate(nodes):
            old = u[:, node].copy()
            change += kernel(u, f, nodes[k : k + 1], *rest)
            moved = old + (u[:, node] - old) * 7 / 4
            z = 2 * moved - moved.sum()
            u[:, node] = (z + abs(z)) / 2
        return change

    return broken


def negative_f(grid: Grid) -> Grid:
    """The grid with the sign of f reversed, which `Problem` would refuse."""
    return dataclasses.replace(grid, f=-grid.f)


def random_problem(seed: int, dimension: int, species: int = 2, largest_n: int = 12) -> tuple[Problem, list[int]]:
    """Rough data on a random box with unequal steps, and its n. A third of the values of f are 0."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, largest_n + 1, dimension)
    shape = (species, *(n + 1))
    f = rng.uniform(0, 2.0 ** rng.integers(-2, 7), shape) * (rng.random(shape) > 1 / 3)
    phi = rng.random(shape) * np.equal.outer(range(species), rng.integers(0, species, n + 1))
    return Problem([(0, side) for side in rng.integers(2, 9, dimension) / 4], f, phi), n.tolist()
