"""Solutions in closed form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .._problem import Datum, Problem


class Interval:
    """The solution of `examples.interval(f1, f2)`. u1 > 0 for x < a, and u2 > 0 for x > b."""

    def __init__(self, f1: float, f2: float) -> None:
        self.f = f1, f2
        reach = [math.sqrt(2 / f) if f else math.inf for f in self.f]
        self.slope = 0.0
        if sum(reach) > 2:  # the parabolas meet, with one slope

            def slope(length: float, f: float) -> float:
                return 1 / length - f * length / 2

            length = brentq(lambda L: slope(L, f1) - slope(2 - L, f2), 1e-12, 2 - 1e-12, xtol=1e-15)
            reach, self.slope = [length, 2 - length], slope(length, f1)
        self.a, self.b = reach[0] - 1, 1 - reach[1]
        s = self.slope
        self.energy = sum(s * s * L / 2 + f * s * L**2 + f * f * L**3 / 3 for f, L in zip(self.f, reach, strict=True))

    def u(self, x: np.ndarray) -> np.ndarray:
        depths = np.maximum(self.a - x, 0), np.maximum(x - self.b, 0)
        return np.array([self.slope * t + f * t**2 / 2 for f, t in zip(self.f, depths, strict=True)])


@dataclass(frozen=True)
class Radial:
    """u1 > 0 for r < a, a vacuum for a < r < b, and u2 > 0 beyond. It is singular at the centre."""

    centre: tuple[float, ...]
    a: float
    b: float
    f: tuple[float, float]

    def radius(self, *point: np.ndarray) -> np.ndarray:
        return np.sqrt(sum((x - c) ** 2 for x, c in zip(point, self.centre, strict=True)))

    def _phases(self, *point: np.ndarray) -> list[tuple[np.ndarray, float, float]]:
        r = self.radius(*point)
        return [(np.minimum(r, self.a), self.a, self.f[0]), (np.maximum(r, self.b), self.b, self.f[1])]

    def u(self, *point: np.ndarray) -> np.ndarray:
        """In each phase Δu = f, with u = u' = 0 at its edge R."""
        d = len(point)

        def harmonic(t: np.ndarray) -> np.ndarray:
            return np.log(t) if d == 2 else (t ** (2 - d) - 1) / (2 - d)

        return np.array(
            [f / d * abs((r * r - R * R) / 2 - R * R * harmonic(r / R)) for r, R, f in self._phases(*point)]
        )

    def energy_density(self, *point: np.ndarray) -> np.ndarray:
        d = len(point)
        slopes = [f / d * (r - R * (R / r) ** (d - 1)) for r, R, f in self._phases(*point)]
        return np.sum([s**2 / 2 + f * u for s, f, u in zip(slopes, self.f, self.u(*point), strict=True)], axis=0)

    def problem(self, domain: list[tuple[float, float]], inside: Datum | None = None) -> Problem:
        return Problem.two_phase(domain, self.f, lambda *point: np.subtract(*self.u(*point)), inside)


def triple_junction(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Three harmonic species, one in each sector of 120°."""
    theta = np.arctan2(y, x) % (2 * np.pi)
    density = np.hypot(x, y) ** 1.5 * np.abs(np.sin(1.5 * theta))
    return np.array([density * (theta // (2 * np.pi / 3) == l) for l in range(3)])
