"""A problem sampled on a uniform grid, in the flat form that every kernel reads.

Nodes are numbered lexicographically. The neighbours of a node along an axis are node ± stride, and
`nodes` lists the unknowns, so one kernel serves every dimension and shape of domain.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from ._input import Axes, is_sequence, place, sample, whole
from ._problem import Problem, SignedPart

MAX_VALUES = 2**26  # species × nodes
MAX_PHI = 1e100  # keeps the energy, a sum of squares, finite
NOISE = 1e-13  # a negative value or an overlap this small, relative to the data, is round-off
ROUND_OFF = 2.0**-53


@dataclass(frozen=True, eq=False)
class Grid:
    axes: Axes
    h: np.ndarray  # the step along each axis
    interior: np.ndarray  # boolean, shaped like the grid
    nodes: np.ndarray  # unsigned, like the strides, which spares numba a test for negative indices
    f: np.ndarray  # (species, all nodes)
    phi: np.ndarray  # (species, boundary nodes)
    M: np.ndarray  # each species' largest value on the boundary nodes that touch the interior

    @property
    def shape(self) -> tuple[int, ...]:
        return self.interior.shape

    # numba compiles anew for each length of tuple, and unrolls loops over it. That pays for the
    # strides and for the paper's two species; more species share one compiled kernel.
    @cached_property
    def species(self) -> Any:
        return (0, 1) if len(self.f) == 2 else np.arange(len(self.f))

    @cached_property
    def strides(self) -> tuple[np.uint64, ...]:
        return tuple(np.uint64(math.prod(self.shape[a + 1 :])) for a in range(len(self.shape)))

    @cached_property
    def weights(self) -> np.ndarray:
        return stencil_weights(self.h)[0]

    @cached_property
    def tau(self) -> float:
        return stencil_weights(self.h)[1]

    @property
    def f_varies(self) -> bool:
        return bool(np.ptp(self.f, axis=1).any())

    @property
    def stencil(self) -> tuple[np.ndarray, np.ndarray, tuple, tuple, np.ndarray, float]:
        """The arguments that follow the state u in a kernel's call."""
        return self.f, self.nodes, self.species, self.strides, self.weights, self.tau

    @property
    def amplification(self) -> float:
        """How far a unit residual can move the solution, by the comparison principle."""
        shortest_side = (self.h * (np.array(self.shape) - 1)).min()
        return float(shortest_side**2 / (8 * self.tau))

    @property
    def gamma(self) -> float:
        """More than the relative round-off of any one-node formula here. docs/method.md counts the operations."""
        return (32 + 4 * len(self.f)) * ROUND_OFF

    def start(self) -> np.ndarray:
        """The paper's initial state: phi on the boundary and 0 inside."""
        u = np.zeros(self.f.shape)
        u[:, np.flatnonzero(~self.interior)] = self.phi
        return u


def stencil_weights(h: np.ndarray) -> tuple[np.ndarray, float]:
    """Each neighbour's share of the average, by axis, and the factor tau of f: 1/(2d) and h²/(2d) for equal steps."""
    relative = (h.min() / h) ** 2
    weights = relative / (2 * relative.sum())
    return weights, float(weights[0] * h[0] ** 2)


def densities(w: np.ndarray) -> np.ndarray:
    """u1 and u2 from w = u1 - u2: equation (11)."""
    u = np.empty((2, *w.shape))
    np.maximum(w, 0, out=u[0])
    u[0] += 0.0  # turns -0.0 into 0.0
    np.subtract(u[0], w, out=u[1])
    return u


def discretise(problem: Problem, n: Any) -> Grid:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem, got {type(problem).__name__}")
    intervals = _intervals(n, len(problem.domain), len(problem.f))
    axes = tuple(np.linspace(low, high, k + 1) for (low, high), k in zip(problem.domain, intervals, strict=True))
    h = np.array([(high - low) / k for (low, high), k in zip(problem.domain, intervals, strict=True)])
    inside = _inside(problem.inside, axes)
    interior = np.pad(inside[(slice(1, -1),) * len(axes)], 1)
    if not interior.any():
        raise ValueError(f"inside is false at every interior node of the grid with n = {n}")
    closure = with_neighbours(interior)
    f = _sample_species("f", problem.f, axes, np.ones_like(inside), inside & closure)
    phi = _sample_species("phi", problem.phi, axes, ~interior, closure)
    M = phi[:, closure[~interior]].max(axis=1)
    _separate(phi, M.max(), axes, ~interior, closure)
    if M.max() > MAX_PHI:
        raise ValueError(f"phi[{M.argmax()}] reaches {M.max():g}; rescale it to at most {MAX_PHI:g}")
    if math.isinf(float(f.max()) * float(h.max()) ** 2):
        raise ValueError(f"f reaches {f.max():g}, so f·h² overflows; rescale it")
    return Grid(axes, h, interior, np.flatnonzero(interior).astype(np.uint32), f, phi, M)


def _intervals(n: Any, dimension: int, species: int) -> list[int]:
    if is_sequence(n) and len(n) != dimension:
        raise ValueError(f"n must be one number or one per axis ({dimension}), got {n}")
    intervals = [whole("n", k, least=2) for k in (n if is_sequence(n) else [n] * dimension)]
    if species * math.prod(k + 1 for k in intervals) > MAX_VALUES:
        raise ValueError(f"n = {n} is too large: the limit on species × nodes is {MAX_VALUES:,}")
    return intervals


def _inside(inside: Any, axes: Axes) -> np.ndarray:
    everywhere = np.ones([len(axis) for axis in axes], bool)
    if inside is None:
        return everywhere
    values = sample("inside", inside, axes, everywhere, everywhere)
    for node in np.flatnonzero((values != 0) & (values != 1))[:1]:
        raise ValueError(f"inside must be true or false, got {values[node]:g} at {place(axes, node)}")
    return values.reshape(everywhere.shape) == 1


def corners(array: np.ndarray) -> list[np.ndarray]:
    """Views with one entry per cell: one view for each of a cell's corners."""
    return [array[corner] for corner in product((slice(-1), slice(1, None)), repeat=array.ndim)]


def any_corner(mask: np.ndarray) -> np.ndarray:
    """The cells that have a corner in `mask`."""
    return np.any(corners(mask), axis=0)


def with_neighbours(mask: np.ndarray) -> np.ndarray:
    return any_corner(np.pad(any_corner(mask), 1))


def _sample_species(label: str, data: Any, axes: Axes, where: np.ndarray, required: np.ndarray) -> np.ndarray:
    values = np.empty((len(data), np.count_nonzero(where)))
    for l, datum in enumerate(data):
        if isinstance(datum, SignedPart):
            values[l] = np.maximum(datum.sign * sample("g", datum.g, axes, where, required), 0)
        else:
            values[l] = sample(f"{label}[{l}]", datum, axes, where, required)
    if values.min() < 0:
        matters = required[where]
        for l, k in np.argwhere((values < -NOISE * _noise_scale(values[:, matters].max())) & matters)[:1]:
            node = place(axes, np.flatnonzero(where)[k])
            raise ValueError(f"{label}[{l}] is negative ({values[l, k]:g}) at {node}")
        np.maximum(values, 0, out=values)
    return values


def _noise_scale(largest: float) -> float:
    # With no positive value there is no scale to compare with, and sin(2π) should still pass.
    return largest if largest > 0 else 1.0


def _separate(phi: np.ndarray, largest: float, axes: Axes, boundary: np.ndarray, closure: np.ndarray) -> None:
    """Make phi exactly disjoint, in place, unless a real overlap touches the interior."""
    lesser = np.arange(len(phi))[:, None] != phi.argmax(axis=0)
    for l, k in np.argwhere(lesser & (phi > NOISE * largest) & closure[boundary])[:1]:
        first, second = sorted((l, phi[:, k].argmax()))
        raise ValueError(
            f"phi[{first}] and phi[{second}] overlap: both are positive ({phi[first, k]:g} and "
            f"{phi[second, k]:g}) at {place(axes, np.flatnonzero(boundary)[k])}"
        )
    phi[lesser] = 0
