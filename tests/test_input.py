import math
import tracemalloc

import numpy as np
import pytest

from segregation import J_h, Problem, check, examples, minimize, solve

LINE, SQUARE = [(0, 1)], [(0, 1), (0, 1)]
RAMP = np.arange(11)


@pytest.mark.parametrize(
    "f1",
    [
        lambda x: 10 * x if x > 0 else 0,
        lambda x: math.fabs(10 * x),
        lambda x: np.max([10 * x, 0]),
        RAMP,
        RAMP.tolist(),
        RAMP.astype(np.uint8),
        RAMP.astype(np.float32),
    ],
)
def test_ways_to_write_the_same_data(f1):
    expected = solve(Problem(LINE, (lambda x: 10 * x, 2), (1, 0)), 10).u
    np.testing.assert_allclose(solve(Problem(np.array(LINE), [f1, lambda x: 2], [1, 0]), 1e1).u, expected, atol=1e-14)


@pytest.mark.parametrize(
    "phi",
    [
        (lambda x, y: math.log(4 * math.hypot(x - 0.5, y - 0.5)), 0),
        (lambda x, y: 1 / np.hypot(x - 0.5, y - 0.5), 0),
        (lambda x, y: {True: 1}[x in (0, 1) or y in (0, 1)], 0),
        (lambda x, y: np.sin(2 * np.pi * x) ** 2 + np.sin(2 * np.pi * (y > 0.9)), 0),
        (lambda x, y: np.sin(np.pi * y) * (x == 0), lambda x, y: 1.0 * (y == 1)),
        (np.pad(np.full((9, 9), np.nan), 1, constant_values=1), 0),
    ],
)
def test_phi_may_be_undefined_inside_and_carry_round_off(phi):
    u = solve(Problem(SQUARE, (1, 1), phi), 10).u
    assert u.max() > 0.5 and u.min() == 0 and not (u[0] * u[1]).any()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"f": (1, -2)}, ValueError, r"f\[1\] is negative \(-2\) at node"),
        ({"f": (lambda x, y: 0.75 - x, 1)}, ValueError, r"f\[0\] is negative .* x = 0.8"),
        ({"f": (np.nan, 1)}, ValueError, r"f\[0\] is not finite"),
        ({"f": (1j, 1)}, TypeError, r"f\[0\] must be real"),
        ({"f": ("4", 1)}, TypeError, r"f\[0\] must be a number"),
        ({"f": (lambda x, y: x + 1j, 1)}, ValueError, r"f\[0\] is complex .* at node"),
        ({"f": (lambda x: x, 1)}, TypeError, r"f\[0\] raised TypeError"),
        ({"f": (lambda x, y: None, 1)}, TypeError, r"f\[0\] must return one number"),
        ({"f": (np.ones((10, 10)), 1)}, ValueError, r"f\[0\] has shape \(10, 10\).*\(11, 11\)"),
        ({"f": 4}, TypeError, "f must have one entry per species"),
        ({"f": (1, 1, 1)}, ValueError, "f has 3 entries and phi has 2"),
        ({"phi": (1, lambda x, y: x)}, ValueError, r"phi\[0\] and phi\[1\] overlap.* x = 0.1, y = 0"),
        ({"phi": (1e-20, 1e-20)}, ValueError, "overlap"),
        ({"phi": (lambda x, y: 1 / x, 0)}, ValueError, r"phi\[0\] is not finite \(inf\) at node \[0, 0\]"),
        ({"phi": (lambda x, y: math.sqrt(x - 0.5), 0)}, ValueError, r"phi\[0\] raised ValueError.* x = 0,"),
        ({"phi": (1e200, 0)}, ValueError, r"phi\[0\] reaches"),
        ({"domain": [(0, 1), (1, 1)]}, ValueError, r"domain\[1\] is empty"),
        ({"domain": (0, 1)}, TypeError, "domain must be one"),
        ({"domain": [(0, np.inf)]}, ValueError, r"domain\[0\] must be finite"),
        ({"domain": LINE * 4}, ValueError, "1, 2 or 3 axes, got 4"),
        ({"inside": lambda x, y: x > 2}, ValueError, "inside is false at every interior node"),
        ({"inside": np.ones((3, 3), bool)}, ValueError, "inside has shape"),
        ({"inside": lambda x, y: x - 0.5}, ValueError, "inside must be true or false"),
    ],
)
def test_bad_data_are_named(change, error, message):
    with pytest.raises(error, match=message):
        solve(Problem(**{"domain": SQUARE, "f": (1, 1), "phi": (1, 0)} | change), 10)


@pytest.mark.parametrize(
    ("function", "name", "values"),
    [
        *((function, "n", [1, -4, 2.5, "10", None, True, np.nan, (3, 4, 5)]) for function in (solve, minimize, check)),
        *((function, "tol", [0, -1, np.nan, np.inf, "1e-6"]) for function in (solve, check)),
        *((function, "max_sweeps", [0, 1.5, None]) for function in (solve, check)),
        (minimize, "accuracy", [0, -1, np.nan, "1e-6"]),
    ],
)
def test_bad_arguments_are_named(function, name, values):
    for value in values:
        with pytest.raises((ValueError, TypeError), match=f"^{name} must"):
            function(examples.square(1, 1), **{name: value})


def test_J_h_refuses_a_state_that_is_not_admissible():
    with pytest.raises(ValueError, match=r"disjoint, got .* at node \[1\]"):
        J_h(examples.interval(1, 1), np.ones((2, 5)))
    with pytest.raises(ValueError, match="u has shape"):
        J_h(examples.interval(1, 1), np.ones(5))


def test_a_huge_grid_is_refused_before_allocation():
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"too large: the limit .* 67,108,864"):
        minimize(examples.square(1, 1), 10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


def test_the_callers_arrays_are_neither_changed_nor_shared():
    f, phi = np.full(11, -1e-17), np.linspace(1, 0, 11)
    problem = Problem(LINE, (f, 1), (phi, lambda x: np.multiply(x, 1, out=x)))
    first = solve(problem, 10)
    assert (f == -1e-17).all() and np.array_equal(phi, np.linspace(1, 0, 11)) and phi.flags.writeable
    phi[:] = 7
    assert np.array_equal(solve(problem, 10).u, first.u)
