"""What `minimize` costs beyond Figure 3: more species, three dimensions, contact in 1D, memory and compilation.

benchmark.py prints these tables too. Run alone with --large, this compares each grid with one of ten
times the nodes instead of a tenth, which takes about five minutes and 3 GB.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from timing import peak_bytes, race, show

from segregation import Problem, examples, minimize

CORNERS = np.array([[1, 1.1, 0.9], [1, -1, -1.2], [-1, 0.8, -1], [-1.1, -1, 1]])  # of a skew tetrahedron
FIRST_CALL = """
import time
from segregation import examples, minimize
start = time.perf_counter()
minimize(examples.square(4, 12), 100)
middle = time.perf_counter()
from benchmark_generality import sectors, tetrahedron
imported = time.perf_counter()
minimize(examples.interval(1, 3), 100), minimize(sectors(5, 3, True), 100), minimize(tetrahedron(2), 20)
print(middle - start, time.perf_counter() - imported)
"""


class Case(NamedTuple):
    name: str
    problem: Problem
    n: int

    @property
    def nodes(self) -> int:
        return (self.n + 1) ** len(self.problem.domain)

    def scaled(self, factor: float) -> "Case":
        """The same problem on `factor` times the nodes."""
        return self._replace(n=round(self.n * factor ** (1 / len(self.problem.domain))))

    def cycles(self) -> int:
        solution = minimize(self.problem, self.n)
        assert solution.converged
        return solution.iterations


def sectors(species: int, cost: float, disc: bool) -> Problem:
    """Each species holds one arc of the boundary. A cost of 3 opens a vacuum."""

    def arc(l: int) -> Callable:
        def phi(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            turns = (np.arctan2(y, x) - 0.3) / (2 * np.pi) % 1 * species
            return np.sin(np.pi * turns) ** 2 * (np.floor(turns) == l) * (1 - 0.1 * l)

        return phi

    inside = (lambda x, y: x**2 + y**2 < 0.98) if disc else None
    return Problem([(-1, 1)] * 2, [cost] * species, [arc(l) for l in range(species)], inside)


def tetrahedron(cost: float) -> Problem:
    """Four species in a cube. Each holds the part of the boundary that lies towards its corner."""

    def lead(l: int, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        heights = [a * x + b * y + c * z for a, b, c in CORNERS]
        own = heights.pop(l)
        return np.maximum(own - np.maximum(np.maximum(heights[0], heights[1]), heights[2]), 0) / 4

    return Problem([(-1, 1)] * 3, [cost] * 4, [partial(lead, l) for l in range(4)])


FIGURE_3 = Case("Figure 3", examples.square(4, 12), 1024)
PLANE = [
    Case(f"{m} species, {'disc' if disc else 'box'}, {'vacuum' if cost else 'no vacuum'}", sectors(m, cost, disc), 1024)
    for m, disc, cost in product((3, 4, 5, 6), (False, True), (0, 3))
]
SPACE = [
    Case(
        "2 species, 3D, vacuum",
        Problem.two_phase([(0, 1)] * 3, (8, 12), lambda x, y, z: (x + 0.7 * y + 0.4 * z - 1) / 2),
        128,
    ),
    Case("4 species, 3D, no vacuum", tetrahedron(0), 96),
    Case("4 species, 3D, vacuum", tetrahedron(2), 96),
]


def show_times(factor: float) -> None:
    pairs = [(case, case.scaled(factor)) for case in [FIGURE_3, *PLANE, *SPACE]]
    results = race({case: case.cycles for pair in pairs for case in pair}, rounds=2)
    per_node = {case: seconds / case.nodes for case, (seconds, _) in results.items()}
    rows: list[list[Any]] = []
    for case, other in pairs:
        seconds, cycles = results[case]
        small, large = sorted([case, other], key=lambda each: each.n)
        relative, growth = per_node[case] / per_node[FIGURE_3], per_node[large] / per_node[small]
        rows.append(
            [case.name, case.n, cycles, f"{seconds:.2f}", f"{relative:.2f}", f"{small.n} to {large.n}", f"{growth:.2f}"]
        )
    header = [
        "problem",
        "n",
        "cycles",
        "time (s)",
        "time per node against Figure 3",
        "ten times the nodes",
        "growth of time per node",
    ]
    show("More species, and three dimensions", header, rows)


def show_contact() -> None:
    sizes = [100, 1024, 10_000, 33_333, 99_991, 100_000]
    rows = [
        [str(f), *(minimize(examples.interval(*f), n, 1e-6).iterations for n in sizes)]
        for f in [(1, 3), (1, 1), (0, 5)]
    ]
    show("Cycles in 1D with contact, to 1e-6", ["f", *(f"n = {n}" for n in sizes)], rows)


def show_memory() -> None:
    cases = [FIGURE_3, PLANE[1], PLANE[-3], PLANE[-1], SPACE[0], SPACE[-1]]
    rows = [[case.name, case.n, f"{peak_bytes(case.cycles) / case.nodes:.0f}"] for case in cases]
    show("Memory", ["problem", "n", "bytes per node"], rows)


def show_compilation() -> None:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        command = [sys.executable, "-c", FIRST_CALL]
        output = subprocess.check_output(command, env=environment, cwd=os.path.dirname(os.path.abspath(__file__)))
    calls = ["the first: Figure 3, n = 100", "the next three: 1D, five species on a disc, four in 3D"]
    rows = [[call, f"{float(seconds):.1f}"] for call, seconds in zip(calls, output.split(), strict=True)]
    show("A fresh process with an empty cache", ["calls of minimize", "time (s)"], rows)


def main(large: bool = False) -> None:
    minimize(FIGURE_3.problem, 100)  # compile
    show_times(10 if large else 0.1)
    show_contact()
    show_memory()
    show_compilation()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    main(parser.parse_args().large)
