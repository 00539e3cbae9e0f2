"""A start for the multigrid, from the same problem on a grid half as fine."""

import math

import numpy as np

from .level import Level, Occupancy
from .multigrid import Multigrid

COARSEST = 9  # nodes along an axis
CYCLES = 20  # at most, on a grid that only supplies a start
TOL = 0.1


def nested_start(level: Level, state: Occupancy) -> None:
    """Fill the interior of a state that holds only its boundary values."""
    shape = np.array(level.interior.shape)
    if shape.max() <= COARSEST:
        return
    # Only axes with short steps are halved, so that the start is within a node or so along each.
    halved = (shape > 5) & (level.h < 1.5 * level.h[shape > 5].min())
    coarse_shape = np.where(halved, shape // 2 + 1, shape)
    interior, coarse_state = _coarse_boundary(level, state, tuple(coarse_shape.tolist()))
    h = level.h * (shape - 1) / (coarse_shape - 1)
    coarse = Level(interior, h, _coarse_costs(level, interior.shape), level.M)
    nested_start(coarse, coarse_state)
    _solve_roughly(coarse, coarse_state)
    fine = _interpolate(coarse_state, interior.shape, level.interior.shape)
    np.copyto(state.density, fine.density, where=level.interior.ravel())
    np.copyto(state.species, fine.species, where=level.interior.ravel())


def _solve_roughly(level: Level, state: Occupancy) -> None:
    enough = TOL * level.M.max() / max(level.interior.shape) ** 2  # about the error of the discretisation
    multigrid = Multigrid(level, state)
    for _ in range(CYCLES):
        change, _ = multigrid.cycle()
        if change <= enough:
            break


def _locate(size: int, other: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of `size` nodes on an interval, its cell in a grid of `other` nodes, and how far along that it lies."""
    position = np.arange(size) * (other - 1) / (size - 1)
    cell = np.minimum(position.astype(int), other - 2)
    return cell, position - cell


def _coarse_boundary(level: Level, state: Occupancy, shape: tuple[int, ...]) -> tuple[np.ndarray, Occupancy]:
    """The coarse interior and boundary values. Every wall and hole survives, however thin."""
    fine_shape, size, count = level.interior.shape, math.prod(shape), len(level.M)
    rim = _rim(level.interior)
    # Share each node of the rim among the corners of its coarse cell.
    corners, shares = np.zeros((1, len(rim)), int), np.ones((1, len(rim)))
    inside, least = level.interior, 0.8 * size / level.interior.size
    least = 0.8
    for axis, index in enumerate(np.unravel_index(rim, fine_shape)):
        cell, offset = _locate(fine_shape[axis], shape[axis])
        corners = corners * shape[axis] + cell[index]
        corners = np.concatenate([corners, corners + 1])
        shares = np.concatenate([shares * (1 - offset[index]), shares * offset[index]])
        cell, offset = _locate(shape[axis], fine_shape[axis])
        inside = inside.take(cell + (offset > 0.5), axis)
        least /= 2 if shape[axis] < fine_shape[axis] else 1
    touched, slot = np.unique(corners.ravel(), return_inverse=True)
    weight = np.bincount(slot, shares.ravel(), len(touched))
    slot = slot.reshape(corners.shape) + len(touched) * state.species[rim].astype(int)
    u = np.bincount(slot.ravel(), (shares * state.density[rim]).ravel(), count * len(touched)).reshape(count, -1)
    interior = inside.ravel()
    interior[touched[weight > least]] = False
    u = np.maximum(2 * u - u.sum(axis=0), 0) / np.maximum(weight, 1e-9)
    coarse = Occupancy.empty(size, count)
    coarse.put(touched, u * ~interior[touched])
    return interior.reshape(shape), coarse


def _rim(interior: np.ndarray) -> np.ndarray:
    """The boundary nodes that have an interior neighbour. Further out, phi may be wild."""
    flat = interior.ravel()
    near = np.zeros_like(flat)
    for axis in range(interior.ndim):
        stride = math.prod(interior.shape[axis + 1 :])
        near[stride:] |= flat[:-stride]
        near[:-stride] |= flat[stride:]
    return np.flatnonzero(near & ~flat)


def _coarse_costs(level: Level, shape: tuple[int, ...]) -> np.ndarray:
    """Averages of f over the interior."""
    if level.f.shape[1] == 1:
        return level.f
    weight = np.maximum(_average(level.interior, shape), 1e-9)
    return np.array([_average(f.reshape(level.interior.shape) * level.interior, shape) / weight for f in level.f])


def _average(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Local averages at the nodes of a coarser grid, flat."""
    for axis, size in enumerate(shape):
        fine = values.shape[axis]
        if size < fine:
            cell, offset = _locate(size, fine)
            offset = offset.reshape(-1, *[1] * (len(shape) - axis - 1))
            taps = (1 - offset) / 4, (2 - offset) / 4, (1 + offset) / 4, offset / 4
            values = sum(tap * values.take(cell + k, axis, mode="clip") for k, tap in enumerate(taps, -1))
    return values.ravel()


def _interpolate(state: Occupancy, shape: tuple[int, ...], fine_shape: tuple[int, ...]) -> Occupancy:
    """Linear interpolation, an axis at a time, in which a rival counts as negative."""
    density, species = state.density.reshape(shape), state.species.reshape(shape)
    for axis in reversed(range(len(shape))):
        if shape[axis] < fine_shape[axis]:
            cell, offset = _locate(fine_shape[axis], shape[axis])
            offset = offset.reshape(-1, *[1] * (len(shape) - axis - 1))
            left, right = density.take(cell, axis), density.take(cell + 1, axis)
            left *= 1 - offset
            right *= offset
            left_species, right_species = species.take(cell, axis), species.take(cell + 1, axis)
            species = np.where(left >= right, left_species, right_species)
            np.negative(right, out=right, where=left_species != right_species)
            density = np.abs(np.add(left, right, out=left), out=left)
    return Occupancy(density.ravel(), species.ravel())
