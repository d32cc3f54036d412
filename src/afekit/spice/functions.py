"""The functions of a netlist: those of `.param`, those of behavioural elements, and the user's own."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from afekit import expression
from afekit.errors import suggest
from afekit.expression import MAX_TERMS, PROBES, ExpressionError, Lookup, Operations, Tree
from afekit.spice.values import parse_value


def _nearest_whole(x: float) -> float:
    """A half goes away from zero."""
    return math.copysign(math.floor(abs(x) + 0.5), x)


def _power(base: float, exponent: float) -> float:
    """As in ngspice's HSPICE mode, which the SKY130 library needs."""
    if base == 0:
        return 0.0
    if base < 0:
        exponent = _nearest_whole(exponent)
    return math.pow(base, exponent)


def _step(x: float) -> float:
    if x == 0:
        return 0.5
    return 1.0 if x > 0 else 0.0


IN_PARAMS: Operations = expression.OPERATIONS | {
    "**": _power, "\\": lambda x, y: math.trunc(abs(x / y)), "sqr": lambda x: x * x, "arctan": math.atan,
    "asinh": math.asinh, "acosh": math.acosh, "atanh": math.atanh, "u": _step, "u2": lambda x: min(max(x, 0), 1),
    "eq0": lambda x: x == 0, "ne0": lambda x: x != 0, "gt0": lambda x: x > 0, "lt0": lambda x: x < 0,
    "ge0": lambda x: x >= 0, "le0": lambda x: x <= 0,
}  # fmt: skip
IN_LAWS: Operations = {
    **IN_PARAMS,
    "pow": lambda x, y: math.pow(abs(x), y),
    "pwr": lambda x, y: math.copysign(math.pow(abs(x), y), x),
}
"""A behavioural element has these two the other way round, also for constants."""

RANDOM = ("agauss", "gauss", "aunif", "unif", "limit")
VARIABLES = ("time", "temper", "hertz")
_OF_TWO = ("pow", "pwr", "min", "max")


class Function(NamedTuple):
    """A `.func`."""

    arguments: tuple[str, ...]
    body: str


def unknown_function(name: str) -> ExpressionError:
    known = [key for key in (*IN_LAWS, *RANDOM, "pwl", "ddt") if key.isidentifier()]
    return ExpressionError(f"there is no function '{name}'. {suggest(name, known, 'Define it with .func')}")


def varies(tree: Tree) -> bool:
    """Whether ngspice would take an element with this value for a behavioural one."""
    return any(expression.calls_in(tree, PROBES)) or any(name in VARIABLES for name in expression.names_in(tree))


def folded(law: Tree, lookup: Lookup = str) -> Tree:
    """`law` with its constant parts worked out. Probes and unknown calls stay, and so do names without a `lookup`."""
    return expression.evaluate(law, lookup, special=tuple, operations=IN_LAWS)


def inlined(tree: Tree, functions: Mapping[str, Function]) -> Tree:
    """As in ngspice a function is a macro: the other names in its body mean what they do where it is called."""
    if not functions:
        return tree
    return expression.bounded(_Inliner(functions).inline(tree, arguments={}, calling=()))


class _Inliner:
    def __init__(self, functions: Mapping[str, Function]) -> None:
        self.functions = functions
        self.terms = 0

    def inline(self, tree: Tree, arguments: Mapping[str, Tree], calling: tuple[str, ...]) -> Tree:
        self.terms += 1
        if self.terms > MAX_TERMS:
            raise ExpressionError(f"its functions expand to over {MAX_TERMS:,} terms. Simplify them")
        if not isinstance(tree, tuple):
            return arguments.get(tree, tree) if isinstance(tree, str) else tree
        name = tree[0]
        if name in PROBES:
            return tree
        operands = [self.inline(operand, arguments, calling) for operand in tree[1:]]
        if name not in self.functions:
            return (name, *operands)
        names, body = self.functions[name]
        if name in calling:
            raise ExpressionError(f"{name}() calls itself, which ngspice cannot expand. Write it out")
        if len(names) != len(operands):
            raise ExpressionError(f"{name}() takes {len(names)} values, not {len(operands)}. Correct the call")
        return self.inline(parse_value(body), dict(zip(names, operands, strict=True)), (*calling, name))


def for_ngspice(law: Tree) -> Tree:
    """A folded law in only those functions that every ngspice has, whatever its compatibility mode."""
    if not isinstance(law, tuple) or law[0] in PROBES:
        return law
    name = law[0]
    operands = [for_ngspice(operand) for operand in law[1:]]
    _check_count(name, operands)
    match (name, *operands):
        case "**", base, exponent:
            return _portable_power(base, exponent)
        case "sqr", x:
            return ("pow", x, 2.0)
        case "arctan", x:
            return ("atan", x)
        case "int", x:
            return _truncated(x)
        case "%", x, y:
            return ("-", x, ("*", y, _truncated(("/", x, y))))
        case "\\", x, y:
            return ("floor", ("abs", ("/", x, y)))
    return (name, *operands)


def _check_count(name: str, operands: list[Tree]) -> None:
    if name == "pwl":
        table = operands[1:]
        if len(table) < 4 or len(table) % 2 or not all(isinstance(number, float) for number in table):
            raise ExpressionError("pwl() takes a value and then at least two pairs of numbers. Correct the call")
    elif name.isidentifier():
        wanted = 2 if name in _OF_TWO else 1
        if len(operands) != wanted:
            raise ExpressionError(f"{name}() takes {wanted} values, not {len(operands)}. Correct the call")


def _truncated(x: Tree) -> Tree:
    return ("*", ("sgn", x), ("floor", ("abs", x)))


def _portable_power(base: Tree, exponent: Tree) -> Tree:
    """In a law `pow` drops the sign of its base and `pwr` keeps it."""
    if isinstance(base, float) and base > 0:
        return ("pow", base, exponent)
    below_zero: tuple[Any, ...]
    if isinstance(exponent, float):
        whole = _nearest_whole(exponent)
        below_zero = ("pwr" if whole % 2 else "pow", base, whole)
        if whole == exponent:
            return below_zero
    else:
        rounded = ("*", ("sgn", exponent), ("floor", ("+", ("abs", exponent), 0.5)))
        below_zero = ("*", ("pow", base, rounded), ("cos", ("*", math.pi, rounded)))
    return ("?", ("<", base, 0.0), below_zero, ("pow", base, exponent))
