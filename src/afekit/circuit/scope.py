"""Parameter values inside one subcircuit instance, by ngspice's rules."""

import math
from collections.abc import Mapping
from typing import Any

from afekit import expression
from afekit.circuit.variation import Sample
from afekit.errors import suggest
from afekit.expression import ExpressionError, Tree, UnknownFunctionError
from afekit.spice.cards import parse_value

_BUILT_IN: dict[str, Tree] = {"pi": math.pi, "temper": "temper", "time": "time", "hertz": "hertz"}


class Scope:
    """Parameters are evaluated on first use.

    Values given on an instance line are evaluated here, not in the caller: that is how xschem's `ad='W/nf'` finds
    W. Only a parameter's own name, as in `w={2*w}`, reaches the caller's.
    """

    def __init__(
        self, params: Mapping[str, str], outer: "Scope | None" = None, caller: "Scope | None" = None, path: str = ""
    ) -> None:
        self.params, self.outer, self.caller, self.path = params, outer, caller, path
        self.given: Mapping[str, str] = {}
        self.values: dict[str, Tree] = {}
        self.sample: Sample | None = None
        self.draws: list[str] = []
        self._open: list[str] = []

    def defines(self, name: str) -> bool:
        return name in self.params or name in self.values or (self.outer is not None and self.outer.defines(name))

    def lookup(self, name: str) -> Tree:
        if name in self.values:
            return self.values[name]
        if name in self._open[:-1]:
            raise ExpressionError(f"parameters {', '.join(self._open)} depend on each other. Rename one of them")
        if name not in self._open and (text := self.given.get(name) or self.params.get(name)) is not None:
            self._open.append(name)
            try:
                self.values[name] = self.evaluate(parse_value(text))
            finally:
                self._open.pop()
            return self.values[name]
        outer = self.caller if self._open and self._open[-1] in self.given else self.outer
        if outer and outer.defines(name):
            return outer.lookup(name)
        if name in _BUILT_IN:
            return _BUILT_IN[name]
        known = [key for key in (outer.params if outer and outer is self.caller else self.params) if key != name]
        raise ExpressionError(f"parameter '{name}' is not defined. {suggest(name, known).rstrip('.')}")

    def evaluate(self, tree: Tree) -> Tree:
        return expression.evaluate(tree, self.lookup, self._special)

    def number(self, text: str) -> float:
        value = self.evaluate(parse_value(text))
        if not isinstance(value, float):
            raise UnknownFunctionError(f"'{text}' changes during the simulation")
        return value

    def _special(self, call: tuple[Any, ...]) -> Tree:
        name, *operands = call
        if name in expression.PROBES:
            return call
        if name not in expression.RANDOM or len(operands) < 2 or not all(isinstance(x, float) for x in operands):
            raise UnknownFunctionError(f"it calls {name}()")
        mean, spread, sigmas = (*operands, 1.0)[:3]
        if self.sample is None:
            return float(mean)
        self.draws.append(draw := f"{self.path}#{len(self.draws)}")
        unit = self.sample.normal(draw) / sigmas if "gauss" in name else 2 * self.sample.uniform(draw) - 1
        return float(mean + unit * spread * (1 if name.startswith("a") else mean))
