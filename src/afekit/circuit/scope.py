"""Parameter values inside one subcircuit instance, by ngspice's rules."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from afekit import expression
from afekit.circuit.variation import Sample
from afekit.errors import suggest
from afekit.expression import ExpressionError, Tree
from afekit.spice import functions
from afekit.spice.functions import IN_LAWS, IN_PARAMS, RANDOM, VARIABLES, Function
from afekit.spice.values import parse_value

_CONSTANTS = {"pi": math.pi, "e": math.e}
_MOST_TWINS = 2000

T = TypeVar("T")


class Scope:
    """Parameters are evaluated on first use.

    Values `given` on an instance line are evaluated here, not in the caller: that is how xschem's `ad='W/nf'` finds
    W. Only a parameter's own name, as in `w={2*w}`, reaches the caller's.

    With `redraws`, a parameter that calls a random function is drawn anew at each use, as in ngspice. The library's
    stand for one property of one device, and are drawn once.

    Instances of a library device with the same given values are twins, and share all that depends on no draw.
    """

    def __init__(self, params: Mapping[str, str], outer: "Scope | None" = None, path: str = "") -> None:
        self.params = params
        self.outer = outer
        self.caller: Scope | None = None
        self.path = path
        self.given: Mapping[str, str] = {}
        self.functions: Mapping[str, Function] = {}
        self.values: dict[str, Tree] = {}
        self.sample: Sample | None = None
        self.redraws = False
        self.draws: list[str] = []
        self._open: list[str] = []
        self._with_twins: dict[object, Any] | None = None
        self._twins_inside: dict[object, dict[object, Any]] = {}
        self._drawn_names: set[str] = set()
        self._own_reads = 0

    def join_twins(self, kind: object) -> None:
        """`kind` holds all that sets this instance apart, other than its given values. The library keeps the rest."""
        if self.outer is None or (from_caller := self._from_caller()) is None:
            return
        known = self.outer._twins_inside
        if len(known) > _MOST_TWINS:
            known.clear()
        self._with_twins = known.setdefault((kind, *self.given.items(), *from_caller), {})

    def _from_caller(self) -> list[Tree] | None:
        """The values that the given ones read. None unless all are settled, since a look-up could make a draw."""
        values = []
        for key, text in self.given.items():
            if key not in self.params or isinstance(tree := parse_value(text), float):
                continue
            if self.caller is None or self.caller.functions:
                return None
            for name in expression.names_in(tree):
                if name in self.caller.values:
                    values.append(self.caller.values[name])
                elif name == key or name not in self.params:
                    return None
        return values

    def shared(self, key: object, work: Callable[[], T]) -> T:
        """What `work` gives, unless a twin has it already."""
        if self._with_twins is None:
            return work()
        if key not in self._with_twins:
            before = self._own_reads
            value = work()
            if self._own_reads != before:
                return value
            self._with_twins[key] = value
        known: T = self._with_twins[key]
        return known

    def defines(self, name: str) -> bool:
        return name in self.params or name in self.values or (self.outer is not None and self.outer.defines(name))

    def lookup(self, name: str) -> Tree:
        if name in self.values:
            if name in self._drawn_names:
                self._own_reads += 1
            return self.values[name]
        if name in self._open[:-1]:
            raise ExpressionError(f"parameters {', '.join(self._open[:8])} depend on each other. Rename one of them")
        if name not in self._open and name in self.params:
            return self._work_out(name)
        in_a_given_value = self._open and self._open[-1] in self.given
        outer = self.caller if in_a_given_value else self.outer
        if outer and outer.defines(name):
            return outer.lookup(name)
        if name in VARIABLES:
            return name
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        nearest = outer if outer and outer is self.caller else self
        known = [key for key in nearest.params if key != name]
        raise ExpressionError(f"parameter '{name}' is not defined. {suggest(name, known).rstrip('.')}")

    def _work_out(self, name: str) -> Tree:
        is_given = name in self.given
        written = parse_value(self.given[name] if is_given else self.params[name])
        if isinstance(written, float):
            self.values[name] = written
            return written
        author = self.caller if is_given and self.caller else self
        self._open.append(name)
        before = self._own_reads
        try:
            value = self._fold(functions.inlined(written, author.functions))
        finally:
            self._open.pop()
        if self._own_reads != before:
            self._drawn_names.add(name)
        if not self.redraws or is_given or not any(expression.calls_in(written, RANDOM)):
            self.values[name] = value
        return value

    def _fold(self, tree: Tree) -> Tree:
        value = expression.evaluate(tree, self.lookup, self._special, IN_PARAMS)
        return value if isinstance(value, float) else expression.bounded(value)

    def evaluate(self, tree: Tree) -> Tree:
        return self._fold(functions.inlined(tree, self.functions))

    def law(self, tree: Tree) -> Tree:
        """`tree` as a behavioural element reads it."""
        inlined = functions.inlined(tree, self.functions)
        return expression.bounded(expression.evaluate(inlined, self._lookup_in_law, self._special, IN_LAWS))

    def _lookup_in_law(self, name: str) -> Tree:
        """Here ngspice's own names hide a parameter."""
        if name in VARIABLES:
            return name
        return _CONSTANTS[name] if name in _CONSTANTS else self.lookup(name)

    def number(self, text: str, temp: float | None = None) -> float:
        """`temp` stands for `temper`, if it is given."""
        if self._with_twins is not None and text in self._with_twins:
            known: float = self._with_twins[text]
            return known
        return self.shared(text, lambda: self._number(text, temp))

    def _number(self, text: str, temp: float | None) -> float:
        value = parse_value(text)
        if not isinstance(value, float):
            value = self.evaluate(value)
        if not isinstance(value, float) and temp is not None:
            self._own_reads += 1
            value = _at_temperature(value, float(temp))
        if not isinstance(value, float):
            raise ChangingValueError(f"'{text[:80]}' changes during the simulation, which this value cannot. Fix it")
        if not math.isfinite(value):
            raise ExpressionError(f"'{text[:80]}' is not a finite number. Correct it")
        return value

    def written(self, text: str) -> str:
        """What stands in the netlist for a param's name, such as the string of a logic table."""
        name = text.strip("{}").lower()
        scope = self
        while name not in scope.params:
            if scope.outer is None:
                return text
            scope = scope.outer
        if name in scope.given and scope.caller:
            return scope.caller.written(scope.given[name])
        return scope.params[name]

    def _special(self, call: tuple[Any, ...]) -> Tree:
        name, *operands = call
        if name in (*expression.PROBES, "pwl", "ddt"):
            return call
        if name == "limit" and len(operands) == 3:
            x, low, high = operands
            return functions.folded(("min", ("max", x, low), high))
        if name not in RANDOM:
            raise functions.unknown_function(name)
        if not 2 <= len(operands) <= 3 or not all(isinstance(x, float) for x in operands):
            raise ExpressionError(f"{name}() takes two or three fixed numbers. Correct the call")
        return self._draw(name, *operands)

    def _draw(self, function: str, mean: float, spread: float, sigmas: float = 1.0) -> float:
        if self.sample is None or sigmas <= 0:
            return mean
        draw = f"{self.path}#{len(self.draws)}"
        self.draws.append(draw)
        self._own_reads += 1
        is_normal = "gauss" in function
        unit = self.sample.normal(draw) / sigmas if is_normal else 2 * self.sample.uniform(draw) - 1
        if function == "limit":
            return mean + math.copysign(spread, unit)
        if function in ("agauss", "aunif"):
            return mean + unit * spread
        return mean + unit * spread * mean


def _at_temperature(law: Tree, temp: float) -> Tree:
    return functions.folded(law, lookup=lambda name: temp if name == "temper" else name)


class ChangingValueError(ExpressionError):
    """A fixed number is needed, and this value depends on the temperature, the time or the circuit."""
