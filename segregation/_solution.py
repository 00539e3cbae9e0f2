"""The result of a solve, and its file format."""

import math
import os
import secrets
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from pathlib import Path
from typing import Any

import numpy as np

FORMAT_KEY, FORMAT_VERSION = "segregation_format", 1
SCALARS = {"iterations": "i", "last_change": "f", "error_bound": "f", "energy": "f", "method": "U", "stop": "U"}
METHODS = {"sweeps": "sweeps", "multigrid": "cycles"}
STOPS = {
    "tol": "the last change fell below tol",
    "accuracy": "the error bound reached the accuracy",
    "cap": "NOT CONVERGED: the iteration cap was reached",
    "round-off": "NOT CONVERGED: round-off allows no further progress",
}


def rounded_up(bound: float) -> str:
    """Two digits of a bound that are still a bound."""
    return f"{float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(float(bound)))):.1e}"


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Densities on a grid, and how far they can be trusted. The arrays are read-only.

    u: u[l, i, j] is the density of species l at (axes[0][i], axes[1][j]).
    interior: true at the nodes that were solved for.
    method, iterations: "sweeps" or "multigrid", and how many sweeps or cycles ran on this grid.
    stop: "tol", "accuracy", "cap" or "round-off".
    last_change: the largest change of a density in the last iteration. It is not an error.
    error_bound: no value of u is further than this from the discrete minimiser.
    energy: the trapezoid approximation of the integral E.
    """

    u: np.ndarray
    axes: tuple[np.ndarray, ...]
    interior: np.ndarray
    method: str
    iterations: int
    stop: str
    last_change: float
    error_bound: float
    energy: float

    def __post_init__(self) -> None:
        for array in (self.u, self.interior, *self.axes):
            array.flags.writeable = False

    @property
    def converged(self) -> bool:
        return self.stop in ("tol", "accuracy")

    def __repr__(self) -> str:
        intervals = " × ".join(str(len(axis) - 1) for axis in self.axes)
        box = " × ".join(f"[{axis[0]:g}, {axis[-1]:g}]" for axis in self.axes)
        return (
            f"{len(self.u)} species on {intervals} intervals of {box}\n"
            f"stopped after {self.iterations} {METHODS[self.method]}: {STOPS[self.stop]}\n"
            f"last change {self.last_change:.2e}, error bound {rounded_up(self.error_bound)}, "
            f"energy {self.energy:.7g}"
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one .npz file under exactly this name. It appears whole or not at all."""
        path = Path(path)
        arrays: dict[str, Any] = {FORMAT_KEY: FORMAT_VERSION, "u": self.u, "interior": self.interior}
        arrays |= {f"axis{a}": axis for a, axis in enumerate(self.axes)}
        arrays |= {name: getattr(self, name) for name in SCALARS}
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as file:
                np.savez_compressed(file, **arrays)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, f"cannot save the solution: {error.strerror}", str(path)) from error
        finally:
            if draft.exists():
                draft.unlink()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Solution":
        """Read a file that `save` wrote. Nothing is ever unpickled."""
        with Path(path).open("rb") as file:
            if file.read(2) != b"PK":
                raise ValueError(f"{path} is not a saved Solution: it is not an .npz file")
            file.seek(0)
            try:
                with np.load(file, allow_pickle=False) as archive:
                    arrays = dict(archive) if FORMAT_KEY in archive else None
            except Exception as error:  # zipfile, zlib and NumPy each report damage in their own way
                raise ValueError(f"{path} is truncated or damaged: {error}") from error
        if arrays is None:
            raise ValueError(f"{path} is not a saved Solution: it has no entry {FORMAT_KEY!r}")

        def entry(name: str, kind: str, shape: tuple[int, ...] | None = ()) -> np.ndarray:
            array = arrays.get(name)
            if not isinstance(array, np.ndarray) or array.dtype.kind != kind or shape not in (None, array.shape):
                raise ValueError(f"{path} is damaged: its entry {name!r} is missing or has the wrong form")
            return array

        if (version := entry(FORMAT_KEY, "i").item()) > FORMAT_VERSION:
            raise ValueError(f"{path} has format {version}, newer than {FORMAT_VERSION}: upgrade segregation")
        u = entry("u", "f", None)
        scalars = {name: entry(name, kind).item() for name, kind in SCALARS.items()}
        known = version >= 1 and scalars["method"] in METHODS and scalars["stop"] in STOPS
        if not known or not 2 <= u.ndim <= 4 or min(u.shape) < 2 or math.isnan(scalars["error_bound"]):
            raise ValueError(f"{path} is damaged: its entries do not describe a solution")
        axes = tuple(entry(f"axis{a}", "f", (size,)) for a, size in enumerate(u.shape[1:]))
        return cls(u, axes, entry("interior", "b", u.shape[1:]), **scalars)
