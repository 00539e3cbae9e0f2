"""The continuous problem (1): a domain, the internal dynamics f and the boundary data phi."""

import reprlib
from dataclasses import dataclass
from typing import Any

from ._input import is_sequence, real, real_array


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Minimise the sum over species of ∫ |∇u|²/2 + f·u, with u >= 0, disjoint supports and u = phi outside.

    domain: one (low, high) pair per axis, for one to three axes.
    f, phi: one entry per species, each a number, a function of the coordinates or an array of nodal
        values. Both are non-negative. phi is read on boundary nodes only, where at most one species
        may be positive.
    inside: a function of the coordinates or a boolean array. Nodes where it is false are boundary
        nodes too.
    """

    domain: Any
    f: Any
    phi: Any
    inside: Any = None

    def __post_init__(self) -> None:
        f, phi = _per_species("f", self.f), _per_species("phi", self.phi)
        if len(f) != len(phi):
            raise ValueError(f"f has {len(f)} entries and phi has {len(phi)}; both need one per species")
        inside = None if self.inside is None else _datum("inside", self.inside)
        for name, value in {"domain": _box(self.domain), "f": f, "phi": phi, "inside": inside}.items():
            object.__setattr__(self, name, value)

    @classmethod
    def two_phase(cls, domain: Any, f: Any, g: Any, inside: Any = None) -> "Problem":
        """The two-phase obstacle problem (4) for u1 - u2 = g on the boundary: phi = (g⁺, g⁻)."""
        if len(_per_species("f", f)) != 2:
            raise ValueError(f"f must have two entries in a two-phase problem, got {len(f)}")
        g = _datum("g", g)
        return cls(domain, f, (SignedPart(g, 1), SignedPart(g, -1)), inside)

    def __repr__(self) -> str:
        box = " × ".join(f"({low:g}, {high:g})" for low, high in self.domain)
        return f"<Problem: {len(self.f)} species on {'' if self.inside is None else 'part of '}{box}>"


@dataclass(frozen=True, eq=False)
class SignedPart:
    """max(sign·g, 0). It keeps g whole, so that an error can name g and show its value."""

    g: Any
    sign: int


def _box(domain: Any) -> tuple[tuple[float, float], ...]:
    if not is_sequence(domain) or not all(is_sequence(pair) and len(pair) == 2 for pair in domain):
        raise TypeError(f"domain must be one (low, high) pair per axis, like [(0, 1)], got {reprlib.repr(domain)}")
    if not 1 <= len(domain) <= 3:
        raise ValueError(f"domain must have 1, 2 or 3 axes, got {len(domain)}")
    box = tuple((real(f"domain[{a}]", low), real(f"domain[{a}]", high)) for a, (low, high) in enumerate(domain))
    for a, (low, high) in enumerate(box):
        if low >= high:
            raise ValueError(f"domain[{a}] is empty: low = {low:g} is not below high = {high:g}")
        if not 1e-30 <= high - low <= 1e30:
            raise ValueError(f"domain[{a}] has length {high - low:g}; rescale it to between 1e-30 and 1e30")
    return box


def _per_species(name: str, entries: Any) -> tuple[Any, ...]:
    if not is_sequence(entries):
        raise TypeError(f"{name} must have one entry per species, like (4, 12), got {reprlib.repr(entries)}")
    if len(entries) < 2:
        raise ValueError(f"{name} must have entries for at least two species, got {len(entries)}")
    return tuple(_datum(f"{name}[{l}]", entry) for l, entry in enumerate(entries))


def _datum(name: str, value: Any) -> Any:
    if callable(value) or isinstance(value, SignedPart):
        return value
    array = real_array(name, value).copy()
    array.flags.writeable = False
    return array
