"""Time the solvers beside their peers, in one run, and print the tables of docs/performance.md.

Each time is the best of up to three, after compilation, with the contestants taking turns. Ours are
whole public calls. A peer's time leaves out the assembly of its matrices.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # one core for everybody

import platform
from functools import partial
from importlib.metadata import version
from typing import Any

import benchmark_generality
import clarabel
import numba
import numpy as np
import osqp
import pyamg
from scipy import fft, sparse
from timing import peak_bytes, race, show

from segregation import examples, minimize, solve

F1, F2 = 4.0, 12.0
PROBLEM = examples.square(F1, F2)


def start(n: int) -> np.ndarray:
    u = solve(PROBLEM, n, tol=1e9).u.copy()
    u[:, 1:-1, 1:-1] = 0
    return u


@numba.njit
def plain_loop(u1: np.ndarray, u2: np.ndarray, tol: float) -> int:
    """Scheme (7) as one would first write it."""
    n, sweeps, change = len(u1) - 1, 0, np.inf
    load1, load2 = F1 / (4 * n * n), F2 / (4 * n * n)
    while change >= tol:
        sweeps, change = sweeps + 1, 0.0
        for i in range(1, n):
            for j in range(1, n):
                mean1 = (u1[i - 1, j] + u1[i + 1, j] + u1[i, j + 1] + u1[i, j - 1]) / 4
                mean2 = (u2[i - 1, j] + u2[i + 1, j] + u2[i, j + 1] + u2[i, j - 1]) / 4
                new1, new2 = max(-load1 + mean1 - mean2, 0.0), max(-load2 + mean2 - mean1, 0.0)
                change = max(change, abs(new1 - u1[i, j]), abs(new2 - u2[i, j]))
                u1[i, j], u2[i, j] = new1, new2
    return sweeps


def sweeps_row(n: int, tol: float, rounds: int) -> list[Any]:
    first = start(n)

    def plain() -> tuple[np.ndarray, int]:
        u = first.copy()
        return u, plain_loop(u[0], u[1], tol)

    results = race({"plain": plain, "solve": lambda: solve(PROBLEM, n, tol)}, rounds)
    (slow, (u, sweeps)), (fast, solution) = results.values()
    assert sweeps == solution.iterations and abs(u - solution.u).max() < 1e-12
    error = abs(u - minimize(PROBLEM, n).u).max()
    return [n, f"{tol:g}", sweeps, f"{error:.1e}", f"{slow:.2f}", f"{fast:.3f}", f"{slow / fast:.1f}"]


def linear_system(n: int) -> tuple[Any, np.ndarray]:
    """A = -h²·L_h and b = h²·L_h g."""
    g = np.subtract(*start(n))
    b = g[2:, 1:-1] + g[:-2, 1:-1] + g[1:-1, 2:] + g[1:-1, :-2]
    return pyamg.gallery.poisson((n - 1, n - 1), format="csr"), b.ravel()


def true_error(v: np.ndarray, n: int) -> str:
    """The largest distance from interior values to the minimiser, which is computed to near round-off."""
    limit = np.subtract(*minimize(PROBLEM, n, accuracy=1e-16 * n * n).u)
    return f"{abs(v.ravel() - limit[1:-1, 1:-1].ravel()).max():.0e}"


def interior(n: int) -> np.ndarray:
    return np.subtract(*minimize(PROBLEM, n, accuracy=1e-9).u[:, 1:-1, 1:-1])


def multigrid_rows() -> list[list[Any]]:
    A, b = linear_system(1024)
    contestants = {n: lambda n=n: minimize(PROBLEM, n, accuracy=1e-9) for n in (1024, 1001)}
    results = race({"amg": lambda: pyamg.ruge_stuben_solver(A).solve(b, tol=1e-9, accel="cg")} | contestants)
    peer, v = results.pop("amg")
    eigenvalues = 4 * np.sin(np.pi * np.arange(1, 1024) / 2048) ** 2
    exact = fft.idstn(fft.dstn(b.reshape(1023, -1), type=1) / np.add.outer(eigenvalues, eigenvalues), type=1)
    rows = [["PyAMG, Poisson", 1024, f"{abs(v - exact.ravel()).max():.0e}", f"{peer:.2f}", "1"]]
    for n, (seconds, solution) in results.items():
        error = true_error(np.subtract(*solution.u[:, 1:-1, 1:-1]), n)
        rows.append(["minimize, Figure 3", n, error, f"{seconds:.3f}", f"1/{peer / seconds:.1f}"])
    return rows


def scaling_rows() -> list[list[Any]]:
    def cycles(n: int) -> int:
        return minimize(PROBLEM, n).iterations

    results = race({n: partial(cycles, n) for n in (512, 1024, 2048)}) | race({4096: partial(cycles, 4096)}, 1)
    rows = []
    for n, (seconds, count) in results.items():
        peak = peak_bytes(partial(cycles, n))
        relative = seconds / n**2 / (results[512][0] / 512**2)
        rows.append([n, count, f"{seconds:.2f}", f"{relative:.2f}", f"{peak / (n + 1) ** 2:.0f}"])
    return rows


def programme_rows(n: int, rounds: int) -> list[list[Any]]:
    """The same discrete problem as a quadratic programme in x = (u1, u2) >= 0."""
    A, b = linear_system(n)
    P = sparse.csc_matrix(sparse.triu(sparse.bmat([[A, -A], [-A, A]])))
    q = np.concatenate([F1 / n**2 - b, F2 / n**2 + b])
    identity, zero = sparse.identity(len(q), format="csc"), np.zeros(len(q))

    def by_osqp() -> np.ndarray:
        solver = osqp.OSQP()
        options = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 20_000, "polishing": True, "verbose": False}
        solver.setup(P, q, identity, zero, zero + np.inf, **options)
        return np.subtract(*solver.solve().x.reshape(2, -1))

    def by_clarabel() -> np.ndarray:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
        solver = clarabel.DefaultSolver(P, q, -identity, zero, [clarabel.NonnegativeConeT(len(q))], settings)
        return np.subtract(*np.reshape(solver.solve().x, (2, -1)))

    results = race({"minimize": lambda: interior(n), "OSQP": by_osqp, "Clarabel": by_clarabel}, rounds)
    ours = results["minimize"][0]
    return [[name, n, true_error(v, n), f"{t:.3f}", f"{t / ours:.0f}"] for name, (t, v) in results.items()]


def main() -> None:
    packages = ", ".join(f"{name} {version(name)}" for name in ["numba", "numpy", "pyamg", "osqp", "clarabel"])
    processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()[1]
    print(f"{platform.system()} on {processor}, Python {platform.python_version()}, {packages}")
    plain_loop(*start(8), 1.0), solve(PROBLEM, 8), minimize(PROBLEM, 32)  # compile
    header = ["n", "tol", "sweeps", "true error of both", "plain loop (s)", "solve (s)", "speed-up"]
    rows = [sweeps_row(200, 1e-6, rounds=3), sweeps_row(400, 1e-5, rounds=1), sweeps_row(1000, 1e-4, rounds=1)]
    show("The paper's iteration", header, rows)
    header = ["solver", "n", "true error", "time (s)", "relative time"]
    show("Multigrid, to 1e-9", header, multigrid_rows())
    show("Scaling", ["n", "cycles", "time (s)", "relative time per node", "bytes per node"], scaling_rows())
    show("General optimisers", header, programme_rows(64, 3) + programme_rows(128, 1))
    benchmark_generality.main()


if __name__ == "__main__":
    main()
