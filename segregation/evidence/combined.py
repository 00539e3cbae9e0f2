"""`examine`: one rule through all three checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from .. import scheme
from .._grid import Intervals
from .._problem import Problem
from .floating import check
from .rational import Replay, replay
from .report import Report
from .symbolic import Proof, prove

__all__ = ["examine"]

Runs: TypeAlias = Sequence[tuple[Problem, Intervals]]


@dataclass(frozen=True)
class Evidence:
    """The results of `check`, `replay` and `prove`. A statement is named as in a report's `violations`."""

    reports: list[Report]
    replays: list[Replay]
    proofs: list[Proof]

    def _faults(self, statement: str) -> tuple[int, int, list[str]]:
        in_doubles = sum(report.violations[statement] for report in self.reports)
        on_fractions = sum(run.violations[statement] for run in self.replays)
        return in_doubles, on_fractions, [proof.answers[statement] for proof in self.proofs]

    def confirms(self, statement: str) -> bool:
        """No run breaks it, and Z3 proves it in every case."""
        in_doubles, on_fractions, answers = self._faults(statement)
        return in_doubles == on_fractions == 0 and set(answers) == {"proved"}

    def rejects(self, statement: str) -> bool:
        """Each of the three methods finds a fault."""
        in_doubles, on_fractions, answers = self._faults(statement)
        return in_doubles > 0 and on_fractions > 0 and "refuted" in answers

    def summary(self, statement: str) -> str:
        in_doubles, on_fractions, answers = self._faults(statement)
        counts = [f"{answer} in {answers.count(answer)}" for answer in sorted(set(answers))]
        return (
            f"{in_doubles:,} violations in {sum(report.updates for report in self.reports):,} updates in floating "
            f"point, and {on_fractions:,} in {sum(run.updates for run in self.replays):,} on fractions. "
            f"Z3: {', '.join(counts)} of {len(answers)} cases."
        )


def examine(
    small: Runs,
    large: Runs = (),
    *,
    update: scheme.Rule = scheme.update,
    tol: float = 1e-6,
    max_sweeps: int = 100_000,
    sweeps: int = 5,
) -> Evidence:
    """`check` every (problem, n), `replay` the small ones, and `prove` their dimensions and numbers of species."""
    if not small:
        raise ValueError("small must hold at least one (problem, n)")
    reports = [check(problem, n, tol, max_sweeps, update=update) for problem, n in [*small, *large]]
    replays = [replay(problem, n, sweeps, update=update) for problem, n in small]
    cases = sorted({(len(problem.domain), len(problem.f)) for problem, _ in small})
    return Evidence(reports, replays, [prove(update, d, species) for d, species in cases])
