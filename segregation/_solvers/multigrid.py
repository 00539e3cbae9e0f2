"""Truncated nonsmooth Newton multigrid, after Gräser and Sander (arXiv:1709.04992). See docs/multigrid.md."""

import numpy as np

from . import nodewise
from .level import Level, Occupancy
from .vcycle import Hierarchy

SWEEPS = 1
HALVINGS = 8
LOG = False


class Multigrid:
    """Improves a state in place. No step raises the energy."""

    def __init__(self, level: Level, state: Occupancy) -> None:
        self.state, self.lattice = state, nodewise.lattice_of(level)
        self.weights = np.array(self.lattice.weights[: level.interior.ndim])
        self.hierarchy = Hierarchy(level.interior.shape, level.h)
        self.trial = Occupancy.empty(level.interior.size, len(level.M))
        brake, stiffness = np.zeros((2, level.interior.size), np.float32)
        scale = 1 / max(float(level.M.max()), 1e-280)  # into the range of single precision
        self.model = nodewise.Model(np.zeros_like(state.species), self.hierarchy.finest.residual, brake, stiffness, scale)
        self.stale = True
        self._smooth()

    def cycle(self) -> tuple[float, float]:
        """Returns the largest correction, and the largest update that the scheme would now make."""
        if self.stale:
            self.hierarchy.connect(self.model.kind, self.weights, self.model.stiffness)
        self.hierarchy.cycle()
        change = self._search(self.hierarchy.finest.correction)
        return change, self._smooth()

    def _smooth(self) -> float:
        for _ in range(SWEEPS):
            nodewise.sweep(self.lattice, self.state)
        residual, self.stale = nodewise.linearise(self.lattice, self.state, self.model)
        return residual

    def _search(self, direction: np.ndarray) -> float:
        lattice, model = self.lattice, self.model
        descent, curvature, braking = nodewise.along(lattice, model, direction)
        if not curvature > 0:
            return 0.0
        t = descent / (curvature + braking)
        for k in range(HALVINGS):
            rise = nodewise.try_step(lattice, self.state, direction, t / model.scale, self.trial)
            if rise * model.scale * model.scale <= 0.9 * t * (descent - t * curvature / 2):
                break
            t /= 2
        else:
            nodewise.try_step(lattice, self.state, direction, 0.0, self.trial)
        change = nodewise.accept(lattice, self.state, self.trial, model, direction)
        if LOG: print(len(direction), f"t {t:.2f} k {k} change {change:.1e} res {abs(model.residual).max():.1e} braked {np.count_nonzero(model.stiffness)} free {np.count_nonzero(model.kind)} {self.stale}")
        return change
