"""Expressions of a `custom` bench under construction, with what is known of each: its analysis and its unit."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from afekit import expression
from afekit.expression import PROBES, ExpressionError, Tree
from afekit.quantity import Dimension, dimension_of

RADIANS_A_DEGREE = math.pi / 180

_UNITS = ("V", "A", "s", "Hz", "Ω", "S", "W", "F", "J", "dB", "°", "°C")
_UNITS_PER = ("V/√Hz", "A/√Hz", "V/s", "A/s", "V/°C", "A/°C", "dB/Hz", "°/Hz")
_PREFIXES = {-5: "f", -4: "p", -3: "n", -2: "u", -1: "m", 1: "k", 2: "M", 3: "G"}
_RANKS = {"?": 0, "||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, ">": 4, "<=": 4, ">=": 4, "+": 5, "-": 5, "*": 6, "/": 6}
_RANKS |= {"neg": 7, "!": 7, "**": 8}
_ATOM = 9


class NotImportedError(ExpressionError):
    """Why a line has no place in the draft."""


class Unit(NamedTuple):
    """A value is `scale` times its size in the base unit, as a phase in radians is."""

    dimension: Dimension
    scale: float = 1.0

    @property
    def name(self) -> str:
        """A factor other than that of a mean or a doubling may stand for a voltage, a resistor or a prefix."""
        is_plain = any(math.isclose(abs(self.scale), factor) for factor in (2, *(1 / count for count in range(1, 11))))
        return next((name for name in (*_UNITS, *_UNITS_PER) if is_plain and dimension_of(name) == self.dimension), "")

    def times(self, other: "Unit", power: int = 1) -> "Unit":
        dimension = tuple(own + power * more for own, more in zip(self.dimension, other.dimension, strict=True))
        return Unit(dimension, self.scale * other.scale**power)


def unit(name: str, scale: float = 1.0) -> Unit:
    return Unit(dimension_of(name), scale)


@dataclass(frozen=True)
class Term:
    """`analysis` is the one whose vectors it reads itself, and not through a measurement."""

    tree: Tree
    unit: Unit | None = None
    analysis: str = ""
    is_vector: bool = False
    is_complex: bool = False

    @property
    def constant(self) -> float | None:
        return self.tree if isinstance(self.tree, float) else None


def call(function: str, *operands: Term, unit: Unit | None = None) -> Term:
    """Point by point: a vector or complex if an operand is."""
    analyses = {operand.analysis for operand in operands if operand.analysis}
    if len(analyses) > 1:
        raise NotImportedError("it mixes the vectors of two analyses. Measure each, and combine the measurements")
    return Term(
        expression.bounded((function, *(operand.tree for operand in operands))),
        unit,
        analysis=analyses.pop() if analyses else "",
        is_vector=any(operand.is_vector for operand in operands),
        is_complex=any(operand.is_complex for operand in operands),
    )


def real_call(function: str, *operands: Term, unit: Unit | None = None) -> Term:
    return replace(call(function, *operands, unit=unit), is_complex=False)


def reduced(function: str, *operands: Term, unit: Unit | None = None) -> Term:
    return replace(call(function, *operands, unit=unit), is_vector=False)


def real_part(term: Term) -> Term:
    return real_call("real", term, unit=term.unit) if term.is_complex else term


def scaled(term: Term, factor: float) -> Term:
    """Factors are gathered, so that radians and a `180/pi` after them come out as degrees."""
    if term.constant is not None:
        return Term(term.constant * factor)
    scaled_unit = term.unit._replace(scale=term.unit.scale * factor) if term.unit and factor else None
    tree = term.tree
    if isinstance(tree, tuple) and tree[0] == "*" and isinstance(tree[2], float):
        factor *= tree[2]
        tree = tree[1]
    if math.isclose(factor, -1, rel_tol=1e-12):
        tree = ("neg", tree)
    elif not math.isclose(factor, 1, rel_tol=1e-12):
        tree = ("*", tree, factor)
    return replace(term, tree=tree, unit=scaled_unit)


def product(first: Term, second: Term) -> Term:
    if second.constant is not None:
        return scaled(first, second.constant)
    if first.constant is not None:
        return scaled(second, first.constant)
    return call("*", first, second, unit=first.unit.times(second.unit) if first.unit and second.unit else None)


def quotient(top: Term, bottom: Term) -> Term:
    if bottom.constant == 0:
        raise NotImportedError("it divides by 0")
    if bottom.constant is not None:
        return scaled(top, 1 / bottom.constant)
    top_unit = unit("", top.constant) if top.constant else top.unit
    return call("/", top, bottom, unit=top_unit.times(bottom.unit, power=-1) if top_unit and bottom.unit else None)


def alike(function: str, *operands: Term) -> Term:
    """For a sum, a minimum and the like, whose operands share their unit."""
    units = [operand.unit for operand in operands if operand.unit]
    agree = len({(each.dimension, each.name) for each in units}) == 1
    return call(function, *operands, unit=units[0] if agree else None)


def number_text(value: float) -> str:
    """With a spec's prefixes, which are not SPICE's."""
    if not math.isfinite(value):
        raise NotImportedError("a number in it is not finite")
    if value == 0 or 0.01 <= abs(value) < 1000:
        return f"{value:.12g}"
    group = math.floor(math.log10(abs(value)) / 3 + 1e-12)
    return f"{value / 1000.0**group:.12g}{_PREFIXES[group]}" if group in _PREFIXES else f"{value:.12g}"


def text_of(tree: Tree) -> str:
    """As a spec writes it."""
    if isinstance(tree, float):
        return number_text(tree)
    if isinstance(tree, str):
        return tree
    function, *operands = tree
    if function in PROBES:
        return f"{function}({', '.join(operands)})"
    if function not in _RANKS:
        return f"{function}({', '.join(map(text_of, operands))})"
    rank = _RANKS[function]
    if function == "?":
        return "{} ? {} : {}".format(*(_bracketed(operand, under=1) for operand in operands))
    if len(operands) == 1:
        return ("-" if function == "neg" else "!") + _bracketed(operands[0], under=_ATOM)
    left, right = operands
    if function == "*" and isinstance(right, float):
        return f"{_bracketed(left, under=rank)} {_factor_text(right)}"
    return f"{_bracketed(left, under=rank)} {function} {_bracketed(right, under=rank + 1)}"


def _factor_text(factor: float) -> str:
    if math.isclose(factor, RADIANS_A_DEGREE, rel_tol=1e-12):
        return "* pi / 180"
    if math.isclose(factor, 1 / RADIANS_A_DEGREE, rel_tol=1e-12):
        return "* 180 / pi"
    is_a_division = 0 < abs(factor) < 1 and len(number_text(1 / factor)) < len(number_text(factor))
    return f"/ {number_text(1 / factor)}" if is_a_division else f"* {number_text(factor)}"


def _bracketed(tree: Tree, under: int) -> str:
    """In brackets if it ranks under that."""
    rank = _ATOM
    if isinstance(tree, tuple):
        rank = _RANKS.get(tree[0], _ATOM)
    elif isinstance(tree, float) and tree < 0:
        rank = _RANKS["neg"]
    return f"({text_of(tree)})" if rank < under else text_of(tree)


def core_text(term: Term) -> str:
    """Without the factor, which a later one may cancel."""
    tree = term.tree
    has_factor = isinstance(tree, tuple) and tree[0] == "*" and isinstance(tree[2], float)
    return text_of(tree[1] if isinstance(tree, tuple) and has_factor else tree)
