"""Truncated nonsmooth Newton multigrid, after Gräser and Sander (arXiv:1709.04992). See docs/multigrid.md."""

import numpy as np

from .._grid.flat import averaging, strides_of, three
from .level import Level, Occupancy
from .network import connect
from .nodewise import Lattice, Model, advance, relax, repair
from .vcycle import VCycle

HALVINGS = 8  # of the step, before a correction is dropped
WEAKEST_BRAKE = 0.03  # relative to the stiffness of a line of nodes across the grid
SWEEPS = 1
LOG = False


class Multigrid:
    """Improves a state in place. No step raises the energy."""

    def __init__(self, level: Level, state: Occupancy) -> None:
        shape = level.interior.shape
        self.state, (self.red, self.black) = state, _chessboard(level.interior)
        self.weights, tau = averaging(level.h)
        f_stride = np.uint64(level.f.shape[1] > 1)
        self.lattice = Lattice(three(strides_of(shape)), three(self.weights), level.f, f_stride, tau)
        self.vcycle = vcycle = VCycle(shape, level.h.tolist())
        self.largest = max(float(level.M.max()), 1e-280)
        scale = 1e10 / self.largest  # so that the squares of all corrections fit single precision
        self.model = Model(np.zeros_like(state.species), np.zeros_like(vcycle.residual), vcycle.residual, vcycle.correction, scale)
        self.contested = np.empty(level.interior.size, np.uint32)
        self.weakest_brake = WEAKEST_BRAKE * self.weights.min() / max(shape)
        self.stale = True
        self._smooth()

    def cycle(self) -> tuple[float, float]:
        """Returns the largest correction, and the largest update that the scheme would now make."""
        if self.stale:
            connect(self.vcycle.network, self.model.kind, self.weights, self.model.stiffness)
            self.vcycle.update()
            self.stale = False
        self.vcycle.run()
        t = self._search()
        correction = self.model.correction
        change = abs(t) * float(max(correction.max(), -correction.min())) / self.model.scale
        if LOG: print(len(correction), f"t {t:.2f} change {change:.1e} res {abs(self.model.residual).max()/self.model.scale:.1e} braked {np.count_nonzero(self.model.stiffness)} free {np.count_nonzero(self.model.kind)} {self.stale}")
        return change, self._smooth()

    def _smooth(self) -> float:
        """A red-black sweep, which also fills the model. Returns the largest update that remains."""
        parts = self.lattice, self.state, self.model
        for _ in range(SWEEPS - 1):
            relax(*parts, self.red, True, False)
            relax(*parts, self.black, True, False)
        relax(*parts, self.red, True, False)
        _, black_changed = relax(*parts, self.black, True, True)
        residual, red_changed = relax(*parts, self.red, False, True)
        self.stale |= black_changed or red_changed
        return residual

    def _search(self) -> float:
        """Take a multiple of the correction that lowers the energy, and return it."""
        (density, species), model = self.state, self.model
        descent, curvature = self.vcycle.parabola()
        if not curvature > 0:
            return 0.0
        t = descent / curvature
        nodes = self.contested[: advance(density, model, t, self.contested)].copy()
        if not len(nodes):
            return t
        kinks, longest, owners = np.zeros(len(nodes)), t, species[nodes]
        for halving in range(HALVINGS + 1):
            unrepaired = density[nodes]
            rise = repair(self.lattice, self.state, nodes, kinks)
            if halving == HALVINGS or rise * model.scale * model.scale <= 0.9 * t * (descent - t * curvature / 2):
                break
            density[nodes], species[nodes] = unrepaired, owners
            shorter = t / 2 if halving < HALVINGS - 1 else 0.0
            advance(density, model, shorter - t, self.contested)
            t = shorter
        self._brake(nodes, kinks, species[nodes] != owners, longest)
        return t

    def _brake(self, nodes: np.ndarray, kinks: np.ndarray, crossed: np.ndarray, t: float) -> None:
        model = self.model
        old = model.stiffness[nodes]
        force = np.maximum(-t / model.scale * old.astype(float) * model.correction[nodes], 0)
        kinks = np.minimum(kinks, self.largest)
        held = np.minimum(force, kinks)
        force = np.where(crossed, kinks - held, np.where(kinks > 0, np.where(force > 0, held, kinks), force))
        new = force / (self.state.density[nodes] + force + 1e-300)
        new[new < self.weakest_brake] = 0
        model.stiffness[nodes] = new
        self.stale |= bool(old.any() or new.any())


def _chessboard(interior: np.ndarray) -> list[np.ndarray]:
    """The interior nodes in two lists, neither of which holds two neighbours."""
    black = np.zeros((), bool)
    for size in interior.shape:
        black = np.not_equal.outer(black, np.arange(size) % 2 == 1)
    return [np.flatnonzero(interior & colour).astype(np.uint32) for colour in (~black, black)]
