import numpy as np
import pytest
from segregation._check import audit
from segregation._energy import functional
from segregation._scheme import sweep

from segregation import Problem, check, examples, solve
from segregation._grid import discretise
from segregation._lab import controls, symbolic

GRID = discretise(examples.square(4, 12), 20)


def test_a_report_covers_every_update_of_the_solve():
    report = check(examples.square(4, 12), 20)
    assert report.passed and report.updates == 19**2 * solve(examples.square(4, 12), 20).iterations
    assert min(report.cases) > 0 and "FAILS" not in str(report)
    assert "cut short" in str(check(examples.square(4, 12), 20, max_sweeps=3))


@pytest.mark.parametrize(
    ("grid", "kernel", "statement"),
    [
        (GRID, controls.uncoupled(sweep), "disjointness"),
        (controls.negative_f(GRID), sweep, "stability"),
        (GRID, controls.over_relaxed(sweep), "descent"),
        (GRID, controls.wrong_power(sweep, 1 + 1e-9), "identity"),
        (GRID, lambda u, f, nodes, *rest: sweep(u, f, nodes[::-1].copy(), *rest), "descent"),
    ],
)
def test_a_fault_is_reported_with_its_sweep_node_and_values(grid, kernel, statement):
    report = audit(grid, kernel, 1e-6, 30)
    assert not report.passed and report.violations[statement] > 0
    assert f"FAILS  {statement}" in str(report)
    assert report.first[statement].startswith("sweep ") and "at node [" in report.first[statement]


def test_local_decreases_are_tied_to_the_full_functional(monkeypatch):
    monkeypatch.setattr("segregation._check.functional", lambda *state: functional(*state) * (1 + 1e-9))
    assert list(audit(GRID, sweep, 1e-6, 3).first) == ["total"]


def test_a_blow_up_does_not_pass():
    def poisoned(u, *stencil):
        change = sweep(u, *stencil)
        u[0, GRID.nodes[5]] = np.nan
        return change

    assert audit(GRID, poisoned, 1e-6, 3).violations["stability"]


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1e12, 1e90])
def test_round_off_raises_no_false_alarm_at_any_scale(scale):
    problem, n = controls.random_problem(1, 2)
    scaled = Problem(problem.domain, scale * np.array(problem.f), scale * np.array(problem.phi))
    assert check(scaled, n, tol=1e-17 * scale, max_sweeps=2000).passed


def test_constant_data_reach_the_bound_without_a_false_alarm():
    assert check(Problem([(0, 1), (0, 0.7), (0, 1.3)], (0, 0), (0.1, 0)), 5, tol=1e-300, max_sweeps=500).passed


def test_contradictory_hypotheses_prove_nothing():
    node = symbolic.Node(1)
    assert symbolic.decide([node.h > 0, node.h < 0], node.h == 1) == "vacuous"
