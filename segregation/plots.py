"""A picture of any solution."""

from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from scipy.ndimage import distance_transform_edt

from ._solution import Solution
from ._style import COLOURS, STYLE, VACUUM, Picture
from ._support.masks import with_neighbours

__all__ = ["plot"]

_BANDS = 5


def plot(solution: Solution, ax: Any = None) -> Figure:
    """Draw the densities in 1D, the territories in 2D, or the three central slices in 3D.

    A vacuum is hatched, and a territory darkens in five equal bands up to the largest density.
    `ax` is a matplotlib Axes to draw in, or three of them in 3D. Returns the figure, which Jupyter
    displays and `savefig` writes.
    """
    if not isinstance(solution, Solution):
        raise TypeError(f"solution must be a Solution, got {type(solution).__name__}")
    d = len(solution.axes)
    count = 3 if d == 3 else 1
    with matplotlib.style.context(STYLE):
        if ax is None:
            picture = Picture(*{1: (3, 4.8), 2: (4, 4.4), 3: (2.7, 7.2)}[d])
            picture.description = f"The densities of {len(solution.u)} species in {d}D; any vacuum is hatched."
            ax = picture.subplots(1, count)
        panels = np.ravel(ax)
        if len(panels) != count:
            raise ValueError(f"ax must hold {count} Axes for a solution in {d}D, got {len(panels)}")
        shown = with_neighbours(solution.interior)
        if d == 1:
            _curves(panels[0], solution.axes[0], solution.u, shown)
        elif d == 2:
            _territories(panels[0], solution.axes, "xy", solution.u, shown, top=solution.u[:, shown].max())
        else:
            _slices(panels, solution.axes, solution.u, shown)
    return panels[0].figure


def _curves(ax: Any, x: np.ndarray, u: np.ndarray, shown: np.ndarray) -> None:
    for l, density in enumerate(u):
        ax.plot(x, np.where(shown, density, np.nan), label=f"$u_{{{l + 1}}}$")
    handles = ax.get_legend_handles_labels()[0]
    empty = shown & ~u.any(axis=0)
    if (empty[1:] & empty[:-1]).any():
        ax.fill_between(x, 0, 1, where=empty, transform=ax.get_xaxis_transform(), **VACUUM)
        handles.append(Patch(label="vacuum", **VACUUM))
    ax.set(xlabel="$x$", ylabel="density", xlim=(x[0], x[-1]))
    ax.legend(handles=handles, frameon=True, framealpha=1, edgecolor="none")


def _slices(panels: np.ndarray, axes: tuple, u: np.ndarray, shown: np.ndarray) -> None:
    middles = [len(axis) // 2 for axis in axes]
    planes = [(u.take(middle, a + 1), shown.take(middle, a)) for a, middle in enumerate(middles)]
    top = max(plane[:, mask].max(initial=0) for plane, mask in planes)  # one scale for all three
    for a, name in enumerate("xyz"):
        _territories(panels[a], axes[:a] + axes[a + 1 :], "xyz".replace(name, ""), *planes[a], top)
        panels[a].set_title(f"${name} = {axes[a][middles[a]]:.3g}$")


def _territories(ax: Any, axes: tuple, names: str, u: np.ndarray, shown: np.ndarray, top: float) -> None:
    x, y = axes
    ax.set(xlabel=f"${names[0]}$", ylabel=f"${names[1]}$", xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    if 0.1 < np.ptp(y) / np.ptp(x) < 10:
        ax.set_aspect("equal")
    if not shown.any():
        return

    def masked(values: np.ndarray) -> np.ndarray:
        return np.ma.array(values, mask=~shown).T

    everywhere = masked(np.zeros(shown.shape))
    domain = ax.contourf(x, y, everywhere, levels=[-1, 1], colors=VACUUM["facecolor"], hatches=[VACUUM["hatch"]])
    domain.set(edgecolor=VACUUM["edgecolor"], linewidth=VACUUM["linewidth"])
    for outline in [] if shown.all() else domain.get_paths():
        ax.add_patch(PathPatch(outline, fill=False, edgecolor="0.3", linewidth=0.5, zorder=2))
    levels = np.linspace(1e-30, 1 + 1e-9, _BANDS + 1)
    for l, density in enumerate(u):
        territory = (density > 0) & shown
        if not territory.any():
            continue
        # Less the rivals' density, so that the edge between two territories is interpolated.
        z = masked((2 * density - u.sum(axis=0)) / top)
        tints = 1 - np.outer(np.linspace(0.35, 1, _BANDS), 1 - np.array(to_rgb(COLOURS[l % len(COLOURS)])))
        ax.contourf(x, y, z, levels=levels, colors=tints)
        if z.min() < levels[0] < z.max():
            ax.contour(x, y, z, levels=levels[:1], colors="black", linewidths=0.8, linestyles="-")
        skip = max(1, min(territory.shape) // 100)
        depth = distance_transform_edt(np.pad(territory[::skip, ::skip], 1))[1:-1, 1:-1]
        i, j = np.unravel_index(depth.argmax(), depth.shape)
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
        ax.text(x[i * skip], y[j * skip], f"$u_{{{l + 1}}}$", ha="center", va="center", bbox=box)
