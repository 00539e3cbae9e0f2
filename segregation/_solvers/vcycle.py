"""One linear V-cycle for the Laplacian on any set of free nodes, in 1D or 2D.

The operator is held as an electrical network. link[axis, p] is the conductance from node p to the
next free node along the axis, and sink[axis, p] that from p to its neighbours that are held at 0.
A coarser network eliminates every second node along one axis, the one with the shorter step. So
any n, unequal steps and ragged free boundaries need no special case. Single precision is enough,
because a cycle only proposes a correction.

Arrays are flat, and a frame is (rows, columns, row stride); 1D is three rows with stride 0. So that
loops vectorise, indices are unsigned and the column step is known when compiling, as len(step).
"""

import numpy as np

from .._support.jit import jit

ONE = np.uint64(1)
TINY = np.float32(1e-30)  # a frozen node has no conductance, and 0/TINY is 0
HALF = np.float32(0.5)
BEFORE, AFTER = np.float32(0.57), np.float32(1.6)  # weights of the Jacobi steps around the coarse correction


def frame_of(shape: tuple[int, ...]) -> tuple:
    return tuple(np.array((3, shape[0], 0) if len(shape) == 1 else (*shape, shape[1]), np.uint64))


@jit
def _offsets(cut: tuple, step: tuple) -> tuple:
    """From a node to the next: along the coarsened axis on the fine level, then along and across it on the coarse."""
    (_, _, stride), jump = cut
    return (ONE, ONE, stride) if len(step) == 2 else (jump >> ONE, stride, ONE)


@jit
def _coarsen(
    link: np.ndarray, sink: np.ndarray, cut: tuple, step: tuple, share: np.ndarray, links: np.ndarray, sinks: np.ndarray
) -> None:
    """Fill the coarse network, and each coarse node's share in the two fine nodes beside it."""
    (rows, columns, stride), jump = cut
    axis = len(step) - 1
    along, coarse_along, coarse_across = _offsets(cut, step)
    k, s, k_across, s_across = link[axis], sink[axis], link[1 - axis], sink[1 - axis]
    K, S, K_across, S_across = links[axis], sinks[axis], links[1 - axis], sinks[1 - axis]
    before, after = share[0], share[1]
    for i in range(ONE, rows - ONE):  # along the axis, conductances add in series
        for j in range(ONE, columns - ONE):
            p, q = i * jump + j * np.uint64(len(step)), i * stride + j
            a, b = p - along, p + along
            before[q] = k[a] / (k[a - along] + k[a] + s[a] + TINY)
            after[q] = k[p] / (k[p] + k[b] + s[b] + TINY)
        for j in range(ONE, columns - ONE):
            p, q = i * jump + j * np.uint64(len(step)), i * stride + j
            K[q] = after[q] * k[p + along]
            S[q] = s[p] + before[q] * s[p - along] + after[q] * s[p + along]
    for i in range(ONE, rows - ONE):  # across it, in parallel, each fine line counting by its share
        for j in range(ONE, columns - ONE):
            p, q = i * jump + j * np.uint64(len(step)), i * stride + j
            a, b, ahead = p - along, p + along, q + coarse_across
            share_a = (before[q] + before[ahead]) * HALF * np.float32(min(before[q], before[ahead]) > 0)
            share_b = (after[q] + after[ahead]) * HALF * np.float32(min(after[q], after[ahead]) > 0)
            K_across[q] = k_across[p] + share_a * k_across[a] + share_b * k_across[b]
        for j in range(ONE, columns - ONE):
            p, q = i * jump + j * np.uint64(len(step)), i * stride + j
            share_a = before[q] * (before[q] + after[q - coarse_along])
            share_b = after[q] * (after[q] + before[q + coarse_along])
            S_across[q] = s_across[p] + share_a * s_across[p - along] + share_b * s_across[p + along]


@jit
def _diagonal(link: np.ndarray, sink: np.ndarray, p: int, stride: int) -> float:
    return (link[0, p - stride] + link[0, p]) + (link[1, p - ONE] + link[1, p]) + (sink[0, p] + sink[1, p] + TINY)


@jit
def _residual(link: np.ndarray, sink: np.ndarray, r: np.ndarray, c: np.ndarray, p: int, stride: int) -> float:
    across = link[0, p - stride] * (c[p - stride] - c[p]) + link[0, p] * (c[p + stride] - c[p])
    along = link[1, p - ONE] * (c[p - ONE] - c[p]) + link[1, p] * (c[p + ONE] - c[p])
    return r[p] - (sink[0, p] + sink[1, p]) * c[p] + (across + along)


@jit
def _descend(link: np.ndarray, sink: np.ndarray, frame: tuple, r: np.ndarray, c: np.ndarray, out: np.ndarray) -> None:
    """Set c to a Jacobi step from 0, and out to its residual."""
    rows, columns, stride = frame
    for i in range(ONE, rows):
        for j in range(ONE, columns - ONE if i < rows - ONE else ONE):
            p = i * stride + j
            c[p] = BEFORE * r[p] / _diagonal(link, sink, p, stride)
        for j in range(ONE, columns - ONE if i > ONE else ONE):
            p = (i - ONE) * stride + j
            out[p] = _residual(link, sink, r, c, p, stride)


@jit
def _ascend(link: np.ndarray, sink: np.ndarray, frame: tuple, r: np.ndarray, c: np.ndarray, out: np.ndarray) -> None:
    """Set out to a Jacobi step from c."""
    rows, columns, stride = frame
    for i in range(ONE, rows - ONE):
        for j in range(ONE, columns - ONE):
            p = i * stride + j
            out[p] = c[p] + AFTER * _residual(link, sink, r, c, p, stride) / _diagonal(link, sink, p, stride)


@jit
def _restrict(fine: np.ndarray, cut: tuple, step: tuple, share: np.ndarray, coarse: np.ndarray) -> None:
    (rows, columns, stride), jump = cut
    along, _, _ = _offsets(cut, step)
    before, after = share[0], share[1]
    for i in range(ONE, rows - ONE):
        for j in range(ONE, columns - ONE):
            p, q = i * jump + j * np.uint64(len(step)), i * stride + j
            coarse[q] = fine[p] + before[q] * fine[p - along] + after[q] * fine[p + along]


@jit
def _prolong(coarse: np.ndarray, cut: tuple, step: tuple, share: np.ndarray, fine: np.ndarray) -> None:
    (rows, columns, stride), jump = cut
    before, after = share[0], share[1]
    axis = np.uint64(len(step) - 1)
    along, coarse_along, _ = _offsets(cut, step)
    for i in range(axis, rows - ONE):
        for j in range(ONE - axis, columns - ONE):
            p, q = i * jump + j * np.uint64(len(step)), i * stride + j
            here, between = coarse[q], after[q] * coarse[q] + before[q + coarse_along] * coarse[q + coarse_along]
            fine[p] += here
            fine[p + along] += between


class Network:
    """One level and, through `coarser`, all those below it. The caller fills link, sink and r on the finest."""

    def __init__(self, shape: tuple[int, ...], h: np.ndarray) -> None:
        self.frame = _, _, stride = frame_of(shape)
        size = int(np.prod(shape))
        self.link, self.sink = np.zeros((2, 2, size), np.float32)
        self.r, self.draft, self.c = np.zeros((3, size), np.float32)
        self.coarser = None
        if max(shape) > 3:
            axis = min((a for a in range(len(shape)) if shape[a] > 3), key=lambda a: h[a])
            halved = tuple(k // 2 + 1 if a == axis else k for a, k in enumerate(shape))
            self.coarser = Network(halved, h * (1 + (np.arange(len(shape)) == axis)))
            self.share = np.zeros((2, self.coarser.r.size), np.float32)
            # A cut is the coarse frame, and the distance in the fine array between its rows.
            jump, step = (stride, (0, 0)) if axis == len(shape) - 1 else (stride + stride, (0,))
            self.transfer = (self.coarser.frame, jump), step, self.share

    def update(self) -> None:
        """Rebuild the coarser levels from this one."""
        if self.coarser is not None:
            _coarsen(self.link, self.sink, *self.transfer, self.coarser.link, self.coarser.sink)
            self.coarser.update()

    def cycle(self) -> np.ndarray:
        """An approximate solution c of A·c = r."""
        _descend(self.link, self.sink, self.frame, self.r, self.draft, self.c)
        if self.coarser is not None:
            _restrict(self.c, *self.transfer, self.coarser.r)
            _prolong(self.coarser.cycle(), *self.transfer, self.draft)
        _ascend(self.link, self.sink, self.frame, self.r, self.draft, self.c)
        return self.c
