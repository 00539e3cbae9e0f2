"""The multigrid's kernels on the true, non-smooth energy.

With its neighbours fixed, a node of species l and density x adds x²/2 - x·offer to the energy, in
units of 1/tau, where offer = ū_l - (the rivals' ū) - f_l·tau. At most one species' offer is
positive, and the scheme's update gives the node to that one. The formula also makes sense for x < 0,
where it continues the quadratic that the linear correction minimises.
"""

from typing import NamedTuple

import numpy as np

from .._grid.flat import averaging, strides_of
from .._support.jit import helper, lean_jit
from .level import Level, Occupancy

RIGID = 1e6  # a stiffness that holds a node as well as any greater one
SLACK = 1e-9


class Lattice(NamedTuple):
    """A level as the kernels read it. A missing axis has stride 0, so that they are compiled only once."""

    nodes: np.ndarray  # the interior, in the order of a chessboard's white squares and then its black
    strides: tuple[np.uint64, ...]
    weights: tuple[float, ...]
    f: np.ndarray
    f_stride: np.uint64  # 0 if f has one column
    tau: float
    M: np.ndarray


class Model(NamedTuple):
    """The quadratic that stands for the energy near a state."""

    kind: np.ndarray  # 0 at a frozen node, else 1 + its species
    residual: np.ndarray  # times scale
    brake: np.ndarray  # times scale
    stiffness: np.ndarray
    scale: float


def lattice_of(level: Level) -> Lattice:
    shape, missing = level.interior.shape, 3 - level.interior.ndim
    black = np.zeros((), bool)
    for size in shape:
        black = np.not_equal.outer(black, np.arange(size) % 2 == 1)
    colours = [np.flatnonzero(level.interior & colour).astype(np.uint32) for colour in (~black, black)]
    weights, tau = averaging(level.h)
    strides = strides_of(shape) + (np.uint64(0),) * missing
    f_stride = np.uint64(level.f.shape[1] > 1)
    return Lattice(np.concatenate(colours), strides, (*weights.tolist(), *[0.0] * missing), level.f, f_stride, tau, level.M)


@helper
def _load(lattice: Lattice, p: int, l: int) -> float:
    return lattice.f[l, p * lattice.f_stride] * lattice.tau


@helper
def _excess(lattice: Lattice, state: Occupancy, p: int, l: int, x: float) -> float:
    """The offer of species l less x. It is formed from differences, which keeps its round-off small."""
    density, species = state
    pull = 0.0
    for axis in range(3):
        stride = lattice.strides[axis]
        if stride:
            behind = density[p - stride] if species[p - stride] == l else -density[p - stride]
            ahead = density[p + stride] if species[p + stride] == l else -density[p + stride]
            pull += lattice.weights[axis] * ((behind - x) + (ahead - x))
    return pull - _load(lattice, p, l)


@helper
def _strongest_rival(lattice: Lattice, state: Occupancy, p: int) -> tuple[int, float]:
    """The best offer of another species that occupies a neighbour, and that species. Else p's own, and -inf."""
    own = state.species[p]
    rival, best = own, -np.inf
    for side in range(6):
        stride = lattice.strides[side >> 1]
        q = p + stride if side & 1 else p - stride
        l = state.species[q]
        if l != own and l != rival and state.density[q] > 0:
            offer = _excess(lattice, state, p, l, 0.0)
            if offer > best:
                rival, best = l, offer
    return rival, best


@lean_jit
def sweep(lattice: Lattice, state: Occupancy) -> None:
    """The scheme's update, once at each node."""
    density, species = state
    for p in lattice.nodes:
        offer = density[p] + _excess(lattice, state, p, species[p], density[p])
        if offer <= 0:
            rival, offer = _strongest_rival(lattice, state, p)
            if offer > 0:
                species[p] = rival
        density[p] = offer if offer > 0 else 0.0


@lean_jit
def linearise(lattice: Lattice, state: Occupancy, model: Model) -> tuple[float, bool]:
    """Fill the model. Returns the largest update that the scheme would make, and whether the operator changed."""
    largest, changed = 0.0, False
    for p in lattice.nodes:
        x, l = state.density[p], state.species[p]
        excess = _excess(lattice, state, p, l, x)
        update = abs(excess)
        if x + excess < 0:
            _, offer = _strongest_rival(lattice, state, p)
            update = x + offer if offer > 0 else x
        largest = update if update > largest else largest
        free = x > 0 or excess >= 0
        kind = l + 1 if free else 0
        model.residual[p] = excess * model.scale if free else 0.0
        stiffness = 0.0
        if model.brake[p] and x > 0:
            stiffness = model.brake[p] / (x * model.scale + model.brake[p] / RIGID)
        if kind != model.kind[p] or stiffness or model.stiffness[p]:
            model.kind[p], model.stiffness[p], changed = kind, stiffness, True
    return largest, changed


@lean_jit
def along(lattice: Lattice, model: Model, direction: np.ndarray) -> tuple[float, float, float]:
    """The energy's rate of descent and its curvature along the direction, and the curvature that the brakes add."""
    descent = curvature = braking = 0.0
    kind = model.kind
    for p in range(np.uint64(len(kind)) - lattice.strides[0]):
        here, edges = np.float64(direction[p]), 0.0
        for axis in range(3):
            stride = lattice.strides[axis]
            if stride:
                ahead = direction[p + stride] if kind[p + stride] == kind[p] else -direction[p + stride]
                edges += lattice.weights[axis] * (ahead - here) * (ahead - here)
        descent += here * model.residual[p]
        curvature += edges
        braking += here * here * model.stiffness[p]
    return descent, curvature, braking


@lean_jit
def try_step(lattice: Lattice, state: Occupancy, direction: np.ndarray, length: float, trial: Occupancy) -> float:
    """Set trial to the state after a step. Returns what the energy gains by the repair of negative densities."""
    density, species = trial
    size = np.uint64(len(density))
    for p in range(size):
        density[p], species[p] = state.density[p] + length * direction[p], state.species[p]
    rise = 0.0
    for backward in range(2):  # so that a rival can advance many nodes, from either side
        for k in range(size):
            p = size - k - np.uint64(1) if backward else k
            x = density[p]
            if x < 0:
                rival, offer = _strongest_rival(lattice, trial, p)
                if offer > 0 or backward:
                    rise += x * (_excess(lattice, trial, p, species[p], x) + x / 2)
                    density[p] = 0.0
                if offer > 0:
                    rise -= offer * offer / 2
                    density[p], species[p] = offer, rival
    return rise


@lean_jit
def accept(lattice: Lattice, state: Occupancy, trial: Occupancy, model: Model, direction: np.ndarray) -> float:
    """Move the state to the trial, and set the brakes. Returns the largest change."""
    largest = 0.0
    for p in range(np.uint64(len(direction))):
        if model.kind[p]:
            old, l = state.density[p], state.species[p]
            new, k = trial.density[p], trial.species[p]
            new = new if new < lattice.M[k] else lattice.M[k]
            change = abs(new - old) if k == l else new + old
            largest = change if change > largest else largest
            state.density[p], state.species[p] = new, k
            if model.brake[p] or old * model.scale + direction[p] < 0:
                force = max(-model.stiffness[p] * direction[p], 0.0)
                if old * model.scale + direction[p] < 0:
                    rival, offer = _strongest_rival(lattice, trial, p)
                    if offer > -np.inf:
                        kink = min((_load(lattice, p, k) + _load(lattice, p, rival)) * model.scale, 1.0)
                        force = kink - min(force, kink) if k != l else (min(force, kink) if force else kink)
                    else:
                        force = 0.0
                model.brake[p] = force if force > SLACK * new * model.scale else 0.0
    return largest
