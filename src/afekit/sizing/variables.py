"""What a search may move. Each variable's range is mapped onto the positions from 0 to 1."""

import math
from dataclasses import dataclass

from afekit.quantity import Quantity, dimension_of, parse_quantity, quantity_text
from afekit.spec.checks import variable_range
from afekit.spec.model import GROUP_UNITS
from afekit.spec.spec import Spec

_DIGITS = 3


@dataclass
class Variable:
    """`given` is its value in the spec, if that is a number."""

    name: str
    low: Quantity
    high: Quantity
    given: float | None

    @property
    def is_logarithmic(self) -> bool:
        return self.low.value > 0

    @property
    def start(self) -> float:
        return 0.5 if self.given is None else self.position(self.given)

    def value(self, position: float) -> float:
        low, high = self.low.value, self.high.value
        if self.is_logarithmic:
            return float(low * (high / low) ** position)
        return low + (high - low) * position

    def position(self, value: float) -> float:
        low, high = self.low.value, self.high.value
        value = min(max(value, low), high)
        if self.is_logarithmic:
            return math.log(value / low) / math.log(high / low)
        return (value - low) / (high - low)

    def text(self, position: float) -> str:
        """Rounded, as a designer would write it."""
        return quantity_text(Quantity(self.value(position), self.low.dimension), _DIGITS)

    def rounded(self, position: float) -> float:
        """The position that its text stands for."""
        return self.position(parse_quantity(self.text(position), {}).value)


def variables_of(spec: Spec) -> list[Variable]:
    assert spec.model.optimize
    return [_variable(spec, name, ends) for name, ends in spec.model.optimize.vary.items()]


def _variable(spec: Spec, name: str, ends: tuple[str, str]) -> Variable:
    nominal = spec.plan.nominal
    low, high = variable_range(spec.subject, nominal, ("optimize", "vary", name), ends)
    group, _, key = name.rpartition(".")
    if group:
        low = low._replace(dimension=dimension_of(GROUP_UNITS[key]))
        return Variable(name, low, high, given=getattr(spec.subject.groups(nominal)[group], key))
    param = spec.subject.params(nominal).get(key)
    return Variable(name, low, high, given=param.value if isinstance(param, Quantity) else None)
