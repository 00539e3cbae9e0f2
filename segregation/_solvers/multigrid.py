"""Truncated nonsmooth Newton multigrid (Gräser and Sander, arXiv:1709.04992) on w = u1 - u2.

A cycle freezes the nodes that sit on a kink of the energy, takes a linear correction on the rest,
cuts it where it would cross a kink, scales it by an exact line search, and smooths with a damped
form of the scheme's update. No step can raise the energy. `_vcycle` explains frames and indices.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._grid import Grid
from .._support.jit import jit
from .vcycle import Network, frame_of

ONE = np.uint64(1)
SMOOTHING_STEPS, DAMPING = 3, 0.8
COARSE_CYCLES = 20  # at most, on a grid that only supplies a start


@jit
def _pull(w: np.ndarray, p: int, stride: int, kx: float, ky: float) -> float:
    """The neighbours' average less w, from differences, which keeps its round-off small."""
    return kx * ((w[p - stride] - w[p]) + (w[p + stride] - w[p])) + ky * ((w[p - ONE] - w[p]) + (w[p + ONE] - w[p]))


@jit
def _smooth(w: np.ndarray, data: tuple) -> None:
    """One damped Jacobi step of the scheme: a proximal gradient step, short enough to lower the energy."""
    (rows, columns, stride), interior, f1, f2, f_stride, kx, ky, tau = data
    new, last = np.empty(columns), np.empty(columns)
    for i in range(ONE, rows):
        new, last = last, new
        for j in range(ONE, columns - ONE if i < rows - ONE else ONE):
            p, q = i * stride + j, i * f_stride + j
            pull = _pull(w, p, stride, kx, ky)
            up, down = w[p] + DAMPING * (pull - f1[q] * tau), w[p] + DAMPING * (pull + f2[q] * tau)
            new[j] = max(up, 0.0) + min(down, 0.0) if interior[p] else w[p]
        for j in range(ONE, columns - ONE if i > ONE else ONE):  # the row before is no longer needed as it was
            w[(i - ONE) * stride + j] = last[j]


@jit
def _linearise(w: np.ndarray, data: tuple, scale: float, free: np.ndarray, r: np.ndarray) -> float:
    """Mark the free nodes and store their residual, times scale. Returns the largest Jacobi update."""
    (rows, columns, stride), interior, f1, f2, f_stride, kx, ky, tau = data
    largest = np.zeros(columns)  # by column, because a running maximum would not vectorise
    for i in range(ONE, rows - ONE):
        for j in range(ONE, columns - ONE):
            p, q = i * stride + j, i * f_stride + j
            pull, value, is_interior = _pull(w, p, stride, kx, ky), w[p], interior[p]
            up, down = pull - f1[q] * tau, pull + f2[q] * tau
            is_free = is_interior & ((value != 0) | (f1[q] + f2[q] == 0))
            update = abs(min(max(-value, up), down))
            largest[j] = max(largest[j], update if is_interior else 0.0)
            r[p] = scale * (up if value > 0 else down) if is_free else 0.0
            free[p] = is_free
    return largest.max()


@jit
def _connect(free: np.ndarray, stride: int, conductance: float, link: np.ndarray, sink: np.ndarray) -> None:
    for p in range(stride, np.uint64(len(free)) - stride):
        k = np.float32(conductance) * np.float32(free[p])
        behind, ahead = np.float32(free[p - stride]), np.float32(free[p + stride])
        link[p], sink[p] = k * ahead, k * (np.float32(2) - behind - ahead)


@jit
def _cut(step: float, value: float, kink: bool, highest: float, lowest: float) -> float:
    """The step, shortened to stay within the data's range and, at a kink, on one side of 0."""
    low, high = 0.0 if kink & (value >= 0) else lowest, 0.0 if kink & (value <= 0) else highest
    return min(max(step, min(low - value, 0.0)), max(high - value, 0.0))


@jit
def _correct(w: np.ndarray, data: tuple, scale: float, r: np.ndarray, c: np.ndarray, M: np.ndarray) -> float:
    """Add to w the best multiple, at most 1, of the cut correction. Returns the largest change."""
    (rows, columns, stride), _, f1, f2, f_stride, kx, ky, _ = data
    slope, curvature, largest = np.zeros(columns), np.zeros(columns), np.zeros(columns)
    highest, lowest, unscale = M[0], -M[1], 1 / scale
    d, last = np.zeros(columns), np.zeros(columns)  # two rows of the cut correction, times scale
    # No kink is crossed on the way, so the energy is exactly quadratic along d.
    for i in range(ONE, rows - ONE):
        d, last = last, d
        for j in range(ONE, columns - ONE):
            p, q = i * stride + j, i * f_stride + j
            d[j] = scale * _cut(c[p] * unscale, w[p], f1[q] + f2[q] > 0, highest, lowest)
        for j in range(ONE, columns):
            slope[j] += d[j] * r[i * stride + j]
            curvature[j] += kx * (d[j] - last[j]) ** 2 + ky * (d[j] - d[j - ONE]) ** 2
            largest[j] = max(largest[j], abs(d[j]))
    if not slope.sum() > 0:
        return 0.0
    t = min(slope.sum() / (curvature.sum() + kx * (d * d).sum()), 1.0)
    for i in range(ONE, rows - ONE):
        for j in range(ONE, columns - ONE):
            p, q = i * stride + j, i * f_stride + j
            w[p] += t * _cut(c[p] * unscale, w[p], f1[q] + f2[q] > 0, highest, lowest)
    return t * largest.max() * unscale


def _cycles(
    w: np.ndarray, f: np.ndarray, interior: np.ndarray, h: np.ndarray, M: np.ndarray
) -> Iterator[tuple[float, float]]:
    """Improve w in place for ever. After each cycle, yield the largest correction and the largest residual."""
    frame, relative = frame_of(interior.shape), (h.min() / h) ** 2
    weights = relative / (2 * relative.sum())
    tau = float(weights[0] * h[0] ** 2)
    kx, ky = (0.0, *weights)[-2:]
    f_stride = frame[2] * np.uint64(f.shape[1] == w.size)  # a constant f is given as one row, which stays in cache
    data = frame, interior.ravel(), f[0], f[1], f_stride, kx, ky, tau
    scale = 1 / max(M.max(), 1e-280)  # into the range of single precision
    network = Network(interior.shape, h)
    free, was_free = np.zeros((2, w.size), bool)
    change = np.inf
    while True:
        for _ in range(SMOOTHING_STEPS):
            _smooth(w, data)
        residual = _linearise(w, data, scale, free, network.r)
        if change < np.inf:
            yield change, residual
        if not np.array_equal(free, was_free):
            _connect(free, frame[2], kx, network.link[0], network.sink[0])
            _connect(free, ONE, ky, network.link[1], network.sink[1])
            network.update()
            free, was_free = was_free, free
        change = _correct(w, data, scale, network.r, network.cycle(), M)


def _interpolation(fine: int, coarse: int) -> Any:
    """The sparse matrix of linear interpolation between two uniform grids on one interval."""
    from scipy.sparse import csr_array

    position = np.linspace(0, coarse - 1, fine)
    left = np.minimum(position.astype(int), coarse - 2)
    weights = np.column_stack([left + 1 - position, position - left]).ravel()
    return csr_array((weights, np.column_stack([left, left + 1]).ravel(), 2 * np.arange(fine + 1)))


def _apply(matrices: list, values: np.ndarray) -> np.ndarray:
    """Apply one matrix along each axis of a flat array."""
    if len(matrices) == 1:
        return matrices[0] @ values
    array, (first, second) = values.reshape(matrices[0].shape[1], -1), matrices
    shrinks = first.shape[0] < first.shape[1]  # the costly transposes go where the array is smaller
    return ((first @ array) @ second.T if shrinks else first @ (array @ second.T)).ravel()


def _start(w: np.ndarray, f: np.ndarray, interior: np.ndarray, h: np.ndarray, M: np.ndarray) -> None:
    """Fill the interior of w, which is 0, from the same problem on a grid half as fine."""
    shape = np.array(interior.shape)
    if shape.max() <= 9:
        return
    # Only axes with short steps are halved, so that the start is within a node or so along each.
    coarse = np.where((shape > 5) & (h < 1.5 * h[shape > 5].min()), shape // 2 + 1, shape)
    up = [_interpolation(*sizes) for sizes in zip(shape, coarse, strict=True)]
    down = [(matrix / matrix.sum(axis=0)).T.tocsr() for matrix in up]
    boundary = _apply(down, 1.0 - interior.ravel())
    inner = (boundary < 0.05).reshape(coarse)  # below 1/16, so that a hole of one node survives
    inner &= np.pad(np.ones(coarse - 2, bool), 1)
    v = np.where(inner.ravel(), 0, _apply(down, w) / np.maximum(boundary, 1e-9))
    v = v.clip(-M[1], M[0])  # phi may be wild far outside the domain
    f = np.array([_apply(down, row) for row in f]) if f.shape[1] == w.size else f
    problem = v, f, inner, h * (shape - 1) / (coarse - 1), M
    _start(*problem)
    for _, (change, _) in zip(range(COARSE_CYCLES), _cycles(*problem), strict=False):
        if change <= 0.1 * M.max() / coarse.max() ** 2:  # about the error of the discretisation
            break
    np.copyto(w, _apply(up, v), where=interior.ravel())


def multigrid(grid: Grid, w: np.ndarray, nested: bool = True) -> Iterator[tuple[float, float]]:
    """`_cycles` from a nested start. On entry w is the paper's start."""
    f = grid.f if grid.f_varies else grid.f[:, : grid.shape[-1]].copy()
    problem = w, f, grid.interior, grid.h, grid.M
    if nested:
        _start(*problem)
    return _cycles(*problem)
