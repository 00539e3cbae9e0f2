import tracemalloc

import numpy as np
import pytest
import reference

from segregation import Problem, examples, minimize, solve
from segregation._grid import discretise
from segregation._solvers.multigrid import multigrid
from segregation._solvers.wavefront import densities
from segregation.energy import energy
from segregation.evidence.controls import random_problem


def assert_limit_of_the_sweeps(problem, n):
    fast, slow = minimize(problem, n, 1e-10), solve(problem, n, tol=1e-14)
    assert fast.converged and fast.error_bound <= 1e-10 and fast.method == "multigrid" and fast.iterations < 30
    assert reference.distance(fast.u, slow.u) <= fast.error_bound + slow.error_bound < 1e-9


@pytest.mark.parametrize("n", [2, 3, 17, 31, 64, (2, 40), (97, 5), (23, 50)])
@pytest.mark.parametrize("f", [(4, 12), (0, 0), (0, 5), (1e9, 1e9), (1e300, 0)])
def test_any_grid_and_any_cost(f, n):
    assert_limit_of_the_sweeps(examples.square(*f), n)


@pytest.mark.parametrize(
    "inside",
    [
        lambda x, y: x * x + y * y < 0.8,
        lambda x, y: (x < 0) | (y < 0),
        lambda x, y: abs(x - 0.3 * y) > 0.1,
        np.random.default_rng(0).random((54, 54)) > 0.3,
    ],
)
def test_masked_domains(inside):
    f, g = (2, lambda x, y: 3 + x), lambda x, y: x * y + 0.2 * x
    assert_limit_of_the_sweeps(Problem.two_phase([(-1, 1), (-1, 1)], f, g, inside), 53)


@pytest.mark.parametrize("seed", range(24))
def test_no_cycle_raises_the_energy_on_rough_data(seed):
    problem, n = random_problem(seed, 1 + seed % 2, largest_n=150)
    grid = discretise(problem, n)
    w = np.subtract(*grid.start())
    cycles = multigrid(grid, w)
    w[grid.nodes] *= -1 if seed % 3 == 0 else 1  # a poor start, so that the cut and the line search have work
    energies = [energy(grid, densities(w))]
    energies += [energy(grid, densities(w)) for _ in zip(range(15), cycles, strict=False)]
    assert energies[-1] < energies[0]
    assert (np.diff(energies) <= len(w) * 2**-53 * energies[0]).all()
    assert minimize(problem, n).iterations < 60


@pytest.mark.parametrize("n", [127, 256, 509])
def test_the_number_of_cycles_does_not_grow(n):
    assert minimize(examples.square(4, 12), n, 1e-9).iterations <= 15


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_scaled_data_give_the_scaled_solution(scale):
    problem, n = random_problem(5, 2, largest_n=90)
    scaled = minimize(Problem(problem.domain, scale * np.array(problem.f), scale * np.array(problem.phi)), n)
    assert scaled.converged and scaled.error_bound <= 1e-8 * scale
    assert reference.distance(scaled.u / scale, minimize(problem, n).u) <= 2e-8


@pytest.mark.parametrize("species", [2, 3])
def test_zero_data_give_zero(species):
    solution = minimize(Problem([(0, 1), (0, 1)], [1] * species, [0] * species), 33)
    assert solution.converged and not solution.u.any() and solution.error_bound == solution.energy == 0


@pytest.mark.parametrize(("d", "m", "most"), [(1, 2, 40), (2, 2, 40), (2, 3, 5000), (3, 2, 5000)])
def test_an_impossible_accuracy_ends_quickly_and_says_what_was_reached(d, m, most):
    problem, n = random_problem(3, d, m, largest_n=20)
    with pytest.warns(RuntimeWarning, match=r"round-off .* error bound of \d"):
        solution = minimize(problem, n, accuracy=1e-30)
    assert not solution.converged and solution.iterations < most
    assert 0 < solution.error_bound < 1e-12


def test_memory_is_at_most_120_bytes_a_node():
    problem = examples.square(4, lambda x, y: 12 + x)
    minimize(problem, 20)
    tracemalloc.start()
    minimize(problem, 700)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= 120 * 701**2
