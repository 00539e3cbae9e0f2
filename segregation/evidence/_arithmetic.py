"""Run a one-node rule, written for floats, on fractions or on Z3's symbols."""

import numbers
import operator
import reprlib
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from .._grid.nodes import meant
from ..scheme import Node, Rule


class Arithmetic(NamedTuple):
    constant: Callable[[Fraction], Any]  # a number that the rule spells out, as a value
    decide: Callable[[Any], bool]  # the outcome of a comparison of values


def apply_exactly(rule: Rule, node: Node, arithmetic: Arithmetic) -> Any:
    """The rule's result for a node whose fields are values of this arithmetic."""
    fields: dict[str, Any] = {
        name: Exact(value, arithmetic) for name, value in node._asdict().items() if name != "species"
    }
    result: Any = rule(node._replace(**fields))
    value = _value_of(result.item() if getattr(result, "shape", None) == () else result, arithmetic)
    if value is NotImplemented:
        raise TypeError(f"update must return one number, the new density; got {reprlib.repr(result)}")
    return value


def _value_of(number: Any, arithmetic: Arithmetic) -> Any:
    if isinstance(number, Exact):
        return number.value
    if isinstance(number, numbers.Rational):
        return arithmetic.constant(Fraction(int(number.numerator), int(number.denominator)))
    if isinstance(number, numbers.Real):
        return arithmetic.constant(meant(float(number)))  # 1.05 is 21/20
    return NotImplemented


def _operation(function: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: "Exact", other: Any) -> Any:
        value = _value_of(other, self.arithmetic)
        if value is NotImplemented:
            return value
        return Exact(function(value, self.value) if reflected else function(self.value, value), self.arithmetic)

    return method


def _comparison(function: Callable[[Any, Any], Any]) -> Any:
    def method(self: "Exact", other: Any) -> Any:
        value = _value_of(other, self.arithmetic)
        return value if value is NotImplemented else self.arithmetic.decide(function(self.value, value))

    return method


class Exact:
    """A number that never rounds. A bare Fraction would: 1.05 * Fraction(1, 3) is a float."""

    def __init__(self, value: Any, arithmetic: Arithmetic) -> None:
        self.value, self.arithmetic = value, arithmetic

    __add__, __radd__ = _operation(operator.add), _operation(operator.add, reflected=True)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, reflected=True)
    __mul__, __rmul__ = _operation(operator.mul), _operation(operator.mul, reflected=True)
    __truediv__, __rtruediv__ = _operation(operator.truediv), _operation(operator.truediv, reflected=True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __bool__(self) -> bool:
        return self != 0

    def __pos__(self) -> "Exact":
        return self

    def __neg__(self) -> "Exact":
        return 0 - self

    def __abs__(self) -> "Exact":
        return self if self >= 0 else -self

    def __pow__(self, exponent: Any) -> "Exact":
        if not isinstance(exponent, numbers.Real) or exponent % 1:
            self._refuse()
        power: Any = 0 * self + 1
        for _ in range(abs(int(float(exponent)))):
            power = power * self
        return 1 / power if exponent < 0 else power

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError(
            "to run exactly, a rule may use only + - * /, whole powers, comparisons, abs, min and max; "
            "`check` takes any rule"
        )

    __float__ = __int__ = __round__ = __mod__ = __floordiv__ = __rpow__ = sqrt = exp = log = tanh = _refuse
