"""The paper's functional J_h, and the integral E of equation (1).

Seen from species l, a state is the number z_l = u_l - (the other densities). For two species z_1 is
the paper's w and z_2 = -w. Working with z charges an edge between rivals of densities a and b with
(a + b)², as |∇w|² does.
"""

from typing import Any

import numpy as np

from ._grid import Grid, discretise
from ._problem import Problem
from ._support.arguments import real_array
from ._support.jit import jit
from ._support.masks import any_corner


@jit
def J_h_terms(
    v: np.ndarray, g: np.ndarray, f: np.ndarray, nodes: np.ndarray, species: Any, strides: tuple, h: np.ndarray
) -> np.ndarray:
    """Each node's term of J_h = -(L_h v, v)/2 + (f1, v ∨ 0) - (f2, v ∧ 0) - (L_h g, v).

    v holds the densities inside and g those on the boundary; each is 0 elsewhere. Like the scheme,
    this function also runs on fractions and on symbols.
    """
    terms = np.zeros_like(v[0, : len(nodes)])
    laplacian = v[:, 0].copy()
    for k, node in enumerate(nodes):
        for l in range(len(species)):  # L_h (v/2 + g)
            total = 0 * h[0]
            for axis in range(len(strides)):
                behind, ahead = node - strides[axis], node + strides[axis]
                second_difference = (v[l, behind] - 2 * v[l, node] + v[l, ahead]) / 2 + g[l, behind] + g[l, ahead]
                total += second_difference / (h[axis] * h[axis])
            laplacian[l] = total
        for l in range(len(species)):
            force = f[l, node] - laplacian[l]
            for rival in range(len(species)):
                if rival != l:
                    force += laplacian[rival]
            terms[k] += force * v[l, node]
    return terms


def functional(grid: Grid, u: np.ndarray) -> float:
    """J_h of a flat state."""
    v = u * grid.interior.ravel()
    return float(J_h_terms(v, u - v, grid.f, grid.nodes, grid.stencil.species, grid.stencil.strides, grid.h).sum())


def J_h(problem: Problem, u: Any) -> float:
    """The paper's unscaled functional at the densities u, an array shaped like `Solution.u`.

    Only interior values of u are read; the boundary values are the problem's. J_h is 0 at the
    paper's start, and h^d·J_h differs from the energy E by a constant.
    """
    u = real_array("u", u)
    if isinstance(problem, Problem) and (u.ndim != len(problem.domain) + 1 or len(u) != len(problem.f)):
        raise ValueError(f"u has shape {u.shape}, but needs one array of nodal values per species of {problem}")
    grid = discretise(problem, [size - 1 for size in u.shape[1:]])
    admissible = (np.isfinite(u) & (u >= 0)).all(axis=0) & (np.count_nonzero(u, axis=0) <= 1)
    for index in np.argwhere(grid.interior & ~admissible)[:1]:
        raise ValueError(f"u must be finite, non-negative and disjoint, got {u[:, *index]} at node {index.tolist()}")
    return functional(grid, np.where(grid.interior.ravel(), u.reshape(len(u), -1), grid.start()))


@jit
def _integrand(u: np.ndarray, f: np.ndarray, share: np.ndarray, species: Any, strides: tuple, h: np.ndarray) -> float:
    """The sum of f·u over nodes, weighted by share[-1], and of slope²/2 over edges, by share[axis]."""
    total = 0.0
    for node in range(np.uint64(u.shape[1])):
        local = 0.0
        for l in range(len(species)):
            local += share[-1, node] * u[l, node] * f[l, node]
        for axis in range(len(strides)):
            if share[axis, node]:
                distance = 0.0
                for l in range(len(species)):
                    distance += abs(u[l, node + strides[axis]] - u[l, node])
                local += share[axis, node] * (distance / h[axis]) ** 2
        total += local
    return total


def energy(grid: Grid, u: np.ndarray) -> float:
    """E by the trapezoid rule, over the cells that have an interior corner."""
    cells = np.pad(any_corner(grid.interior), 1).astype(np.uint8)
    d = cells.ndim
    # share[axis] counts the cells along the edge that leaves a node, share[d] those around the node.
    share = np.empty((d + 1, *grid.shape), np.uint8)
    for edge_axis in range(d + 1):
        count = cells
        for axis in range(d):
            count = count.swapaxes(0, axis)
            count = (count[1:] if axis == edge_axis else count[1:] + count[:-1]).swapaxes(0, axis)
        share[edge_axis] = count
    return (
        _integrand(u, grid.f, share.reshape(d + 1, -1), grid.stencil.species, grid.stencil.strides, grid.h)
        * float(grid.h.prod())
        / 2**d
    )


def densities(w: np.ndarray) -> np.ndarray:
    """u1 and u2 from w = u1 - u2: equation (11)."""
    u = np.empty((2, *w.shape))
    np.maximum(w, 0, out=u[0])
    u[0] += 0.0  # turns -0.0 into 0.0
    np.subtract(u[0], w, out=u[1])
    return u
