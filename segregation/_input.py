"""Turn what a user typed into numbers and arrays, or say what is wrong with it."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np

Axes = tuple[np.ndarray, ...]


def real(name: str, value: Any) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {reprlib.repr(value)}")
    if not (abs(value) < 2**1023 if isinstance(value, int) else math.isfinite(value)):
        raise ValueError(f"{name} must be finite, got {reprlib.repr(value)}")
    return float(value)


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return number


def whole(name: str, value: Any, least: int) -> int:
    number = real(name, value)
    if number != math.floor(number) or number < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value}")
    return int(number)


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def real_array(name: str, value: Any) -> np.ndarray:
    """A float view or copy of `value`."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths: {reprlib.repr(value)}") from error
    if array.dtype.kind == "O" and all(isinstance(item, numbers.Real) for item in array.flat):
        array = array.astype(float)
    if array.dtype.kind == "c":
        index = np.unravel_index(np.argmax(array.imag != 0), array.shape)
        where = f" at index {[int(i) for i in index]}" if index else ""
        raise TypeError(f"{name} must be real, got the complex value {array[index]}{where}")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a number, a function or an array, got {reprlib.repr(value)}")
    if np.ma.is_masked(value):
        return np.where(value.mask, np.nan, array)
    return array.astype(float, copy=False)


def place(axes: Axes, node: int) -> str:
    """Name a node, given by its flat index: 'node [0, 3], where x = 0, y = 0.3'."""
    index = [int(i) for i in np.unravel_index(node, [len(axis) for axis in axes])]
    point = ", ".join(f"{letter} = {axis[i]:.6g}" for letter, axis, i in zip("xyz", axes, index, strict=False))
    return f"node {index}, where {point}"


def sample(name: str, datum: Any, axes: Axes, where: np.ndarray, required: np.ndarray) -> np.ndarray:
    """The values of `datum` at the nodes of the mask `where`, as a new flat array.

    They must be real and finite at the `required` nodes. Elsewhere an undefined value becomes 0.
    """
    failures: dict[int, Exception] = {}
    if callable(datum):
        coordinates = np.meshgrid(*axes, indexing="ij", copy=False)
        values = _evaluate(name, datum, [axis[where] for axis in coordinates], failures)
    elif datum.ndim == 0 or datum.shape == where.shape:
        values = np.broadcast_to(datum, where.shape)[where]
    else:
        raise ValueError(f"{name} has shape {datum.shape}, but the grid has {where.shape} nodes (n + 1 per axis)")

    undefined = ~np.isfinite(values)
    if values.dtype.kind == "c":
        undefined |= values.imag != 0
    if undefined.any():
        for k in np.flatnonzero(undefined & required[where])[:1]:
            node = place(axes, np.flatnonzero(where)[k])
            if k in failures:
                raise ValueError(f"{name} raised {failures[k]!r} at {node}") from failures[k]
            fault = "complex" if np.isfinite(values[k]) else "not finite"
            raise ValueError(f"{name} is {fault} ({values[k]}) at {node}")
        values[undefined] = 0
    return values.real


def _evaluate(name: str, function: Any, points: list[np.ndarray], failures: dict[int, Exception]) -> np.ndarray:
    """Call `function` on all points at once or, if it is written for scalars, on one at a time."""
    count = len(points[0])
    with np.errstate(all="ignore"):
        try:
            values = np.array(function(*(axis.copy() for axis in points)))
            # A single number may be a constant, but also np.max([x, 0]) or np.linalg.norm([x, y]).
            if values.shape == (count,) and values.dtype.kind in "biufc":
                return values.astype(np.result_type(values, float), copy=False)
        except Exception:  # a real fault recurs below, where its place is known
            pass
        values = np.empty(count, complex)
        for k, point in enumerate(zip(*(axis.tolist() for axis in points), strict=True)):
            try:
                value = function(*point)
            except (ArithmeticError, ValueError) as error:  # undefined here, which may be harmless
                value, failures[k] = math.nan, error
            except Exception as error:
                raise TypeError(f"{name} raised {error!r} when called with the coordinates {point}") from error
            if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
                value = value.item()
            if not isinstance(value, numbers.Complex):
                raise TypeError(f"{name} must return one number, got {reprlib.repr(value)} at {point}")
            values[k] = complex(value)
    return values if values.imag.any() else values.real.copy()
