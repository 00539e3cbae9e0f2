"""One linear V-cycle for a signed Laplacian on any set of free nodes, in any dimension.

The operator is held as an electrical network, in which a link between rivals is negative. A
coarser network eliminates every second node along one axis, the one with the shortest step. So any
n, unequal steps and ragged free boundaries need no special case. Single precision is enough,
because a cycle only proposes a correction.

Arrays are flat. Indices are unsigned, which spares numba a test and lets loops vectorise.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._grid.flat import strides_of
from .._support.jit import helper, lean_jit

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)
TINY = np.float32(1e-30)  # a frozen node has no conductance, and 0/TINY is 0
BEFORE, AFTER = np.float32(0.57), np.float32(1.6)  # weights of the Jacobi steps around the coarse correction
BLOCK = np.uint64(1024)  # nodes that stay in the cache while the axes take turns


class Network(NamedTuple):
    """The equations A·correction = residual on one level."""

    strides: np.ndarray
    link: np.ndarray  # [axis, p]: the conductance from p to the next node along the axis
    sink: np.ndarray  # [axis, p]: the conductance from p to ground, that is to nodes held at 0
    resistance: np.ndarray  # 1 / the diagonal of A
    residual: np.ndarray
    correction: np.ndarray


class Transfer(NamedTuple):
    """How the nodes of a network lie on the next finer one."""

    axis: int  # along which every second node is gone
    under: np.ndarray  # the fine node under each coarse one; 0 on the faces of the box
    before: np.ndarray  # the coarse node's signed share in the fine node before that one
    after: np.ndarray


@lean_jit
def _connect(net: Network, kind: np.ndarray, weights: np.ndarray, stiffness: np.ndarray) -> None:
    for axis in range(len(weights)):
        stride, weight = net.strides[axis], np.float32(weights[axis])
        link, sink = net.link[axis], net.sink[axis]
        for p in range(stride, np.uint64(len(kind)) - stride):
            behind, here, ahead = kind[p - stride], kind[p], kind[p + stride]
            conductance = weight * np.float32(here != 0)
            link[p] = (conductance if ahead == here else -conductance) * np.float32(ahead != 0)
            sink[p] = conductance * (np.float32(behind == 0) + np.float32(ahead == 0) + stiffness[p] + stiffness[p])


@lean_jit
def _invert_diagonal(net: Network) -> None:
    diagonal, size = net.resistance, np.uint64(len(net.resistance))
    for p in range(size):
        diagonal[p] = TINY
    for axis in range(len(net.strides)):
        stride, link, sink = net.strides[axis], net.link[axis], net.sink[axis]
        for p in range(stride, size):
            diagonal[p] += abs(link[p - stride]) + abs(link[p]) + sink[p]
    for p in range(size):
        net.resistance[p] = ONE / diagonal[p]


@lean_jit
def _join_in_series(fine: Network, coarse: Network, transfer: Transfer) -> None:
    """Fill the shares, and the coarse conductances along the halved axis."""
    axis = transfer.axis
    step, link, sink = fine.strides[axis], fine.link[axis], fine.sink[axis]
    for q in range(np.uint64(len(transfer.under))):
        p = transfer.under[q]
        if p:
            a, b = p - step, p + step
            before = link[a] / (abs(link[a - step]) + abs(link[a]) + sink[a] + TINY) if link[a] else ZERO
            after = link[p] / (abs(link[p]) + abs(link[b]) + sink[b] + TINY)
            transfer.before[q], transfer.after[q] = before, after
            coarse.link[axis, q] = after * link[b]
            coarse.sink[axis, q] = sink[p] + abs(before) * sink[a] + abs(after) * sink[b]


@helper
def _common_share(here: np.float32, ahead: np.float32) -> np.float32:
    """How much of a fine link counts for the coarse link beside it, given the shares in its two ends."""
    product = here * ahead
    return np.copysign(HALF * (abs(here) + abs(ahead)), product) if product else ZERO


@lean_jit
def _join_in_parallel(fine: Network, coarse: Network, transfer: Transfer, axis: int) -> None:
    """Fill the coarse conductances along another axis, each from three fine lines."""
    _, under, before, after = transfer
    step, coarse_step, ahead = fine.strides[transfer.axis], coarse.strides[transfer.axis], coarse.strides[axis]
    link, sink, coarse_link, coarse_sink = fine.link[axis], fine.sink[axis], coarse.link[axis], coarse.sink[axis]
    for q in range(np.uint64(len(under))):
        coarse_sink[q] = ZERO
    for q in range(np.uint64(len(under))):
        p = under[q]
        if p:
            first = _common_share(before[q], before[q + ahead]) * link[p - step]
            last = _common_share(after[q], after[q + ahead]) * link[p + step]
            coarse_link[q] = link[p] + first + last
            # Round a junction the signs disagree. What cancels there holds both ends to ground.
            cancelled = abs(link[p]) + abs(first) + abs(last) - abs(coarse_link[q])
            share_before = abs(before[q]) * (abs(before[q]) + abs(after[q - coarse_step]))
            share_after = abs(after[q]) * (abs(after[q]) + abs(before[q + coarse_step]))
            coarse_sink[q] += sink[p] + share_before * sink[p - step] + share_after * sink[p + step] + cancelled
            coarse_sink[q + ahead] = cancelled


@lean_jit
def _jacobi(net: Network, guess: np.ndarray, weight: np.float32, as_residual: bool) -> None:
    """Set net.correction to a Jacobi step from the guess or, if that is the first step from 0, to its residual."""
    out, margin = net.correction, net.strides[0]
    end, keep = np.uint64(len(out)) - margin, ONE - weight
    start = margin
    while start < end:
        stop = min(start + BLOCK, end)
        factor = keep if as_residual else ONE
        for p in range(start, stop):
            out[p] = factor * net.residual[p]
        for axis in range(len(net.strides)):
            stride, link = net.strides[axis], net.link[axis]
            for p in range(start, stop):
                out[p] += link[p - stride] * guess[p - stride] + link[p] * guess[p + stride]
        if not as_residual:
            for p in range(start, stop):
                out[p] = keep * guess[p] + weight * out[p] * net.resistance[p]
        start = stop


@lean_jit
def _first_step(net: Network, guess: np.ndarray) -> None:
    for p in range(np.uint64(len(net.residual))):
        guess[p] = BEFORE * net.residual[p] * net.resistance[p]


@lean_jit
def _restrict(values: np.ndarray, transfer: Transfer, step: np.uint64, coarse: np.ndarray) -> None:
    _, under, before, after = transfer
    for q in range(np.uint64(len(under))):
        p = under[q]
        if p:
            coarse[q] = values[p] + before[q] * values[p - step] + after[q] * values[p + step]


@lean_jit
def _prolong(coarse: np.ndarray, transfer: Transfer, step: np.uint64, values: np.ndarray) -> None:
    _, under, before, after = transfer
    for q in range(np.uint64(len(under))):
        p = under[q]
        if p:
            value = coarse[q]
            values[p - step] += before[q] * value
            values[p] += value
            values[p + step] += after[q] * value


def _network(shape: tuple[int, ...]) -> Network:
    size = math.prod(shape)
    link, sink = np.zeros((2, len(shape), size), np.float32)
    return Network(np.array(strides_of(shape)), link, sink, *np.zeros((3, size), np.float32))


def _transfer(shape: tuple[int, ...], halved: tuple[int, ...], axis: int) -> Transfer:
    inner = (slice(1, -1),) * len(shape)
    kept = (*inner[:axis], slice(2, -1, 2), *inner[axis + 1 :])
    under = np.zeros(halved, np.uint32)
    under[inner] = np.arange(math.prod(shape), dtype=np.uint32).reshape(shape)[kept]
    return Transfer(axis, under.ravel(), *np.zeros((2, under.size), np.float32))


class Hierarchy:
    """Networks from a grid of this shape, with steps h, down to a single node."""

    def __init__(self, shape: tuple[int, ...], h: np.ndarray) -> None:
        self.finest = _network(shape)
        self.guess = np.zeros_like(self.finest.correction)  # shared by the levels
        self.networks, self.transfers, steps = [self.finest], [], h.tolist()
        while max(shape) > 3:
            axis = min((a for a in range(len(shape)) if shape[a] > 3), key=steps.__getitem__)
            halved = (*shape[:axis], shape[axis] // 2 + 1, *shape[axis + 1 :])
            self.transfers.append(_transfer(shape, halved, axis))
            self.networks.append(_network(halved))
            shape = halved
            steps[axis] *= 2

    def connect(self, kind: np.ndarray, weights: np.ndarray, stiffness: np.ndarray) -> None:
        """Build the operators. Nodes of kind 0 are frozen, other kinds are rivals, and stiffness adds to the diagonal."""
        _connect(self.finest, kind, weights, stiffness)
        for (fine, coarse), transfer in zip(pairwise(self.networks), self.transfers, strict=True):
            _join_in_series(fine, coarse, transfer)
            for axis in range(len(weights)):
                if axis != transfer.axis:
                    _join_in_parallel(fine, coarse, transfer, axis)
        for net in self.networks:
            _invert_diagonal(net)

    def cycle(self, level: int = 0) -> None:
        """Turn the level's residual into an approximate correction."""
        net, guess = self.networks[level], self.guess
        _first_step(net, guess)
        if level < len(self.transfers):
            coarse, transfer = self.networks[level + 1], self.transfers[level]
            step = net.strides[transfer.axis]
            _jacobi(net, guess, BEFORE, True)
            _restrict(net.correction, transfer, step, coarse.residual)
            self.cycle(level + 1)
            _first_step(net, guess)
            _prolong(coarse.correction, transfer, step, guess)
        _jacobi(net, guess, AFTER, False)
