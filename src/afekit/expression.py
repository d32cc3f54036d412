"""Arithmetic as netlists and specs write it: parsed to a tree, and evaluated as far as its names allow.

A tree is a number, a name, or a tuple of an operator and its operands. Node voltages, branch currents and
`temper` have no value before the simulation, so evaluating a tree that holds one gives a smaller tree.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

Tree = float | str | tuple[Any, ...]
Lookup = Callable[[str], Tree]

PROBES = ("v", "i")
RANDOM = ("agauss", "gauss", "aunif", "unif")


class ExpressionError(ValueError):
    """The text is no expression, or has no value."""


class UnknownFunctionError(ExpressionError):
    """The expression may be right, but uses something that only ngspice knows."""


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": math.fmod,
    "**": math.pow, "neg": operator.neg, "!": operator.not_,
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
    "&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b),
    "sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "log": math.log, "log10": math.log10, "abs": abs,
    "sin": math.sin, "cos": math.cos, "tan": math.tan, "asin": math.asin, "acos": math.acos, "atan": math.atan,
    "sinh": math.sinh, "cosh": math.cosh, "tanh": math.tanh, "min": min, "max": max,
    "floor": math.floor, "ceil": math.ceil, "int": math.trunc, "nint": round,
    "pow": math.pow, "pwr": lambda x, y: math.pow(abs(x), y), "sgn": lambda x: (x > 0) - (x < 0),
    "u": lambda x: x > 0, "uramp": lambda x: max(x, 0),
}  # fmt: skip
_PRECEDENCE = {"||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, ">": 4, "<=": 4, ">=": 4, "+": 5, "-": 5, "*": 6, "/": 6}
_PRECEDENCE |= {"%": 6, "**": 8}
_UNARY = 7
_SPELLINGS = {"^": "**", "<>": "!=", "{": "(", "}": ")"}
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def tokenizer(literal: str) -> re.Pattern[str]:
    """The token pattern of a dialect whose numbers match `literal`."""
    return re.compile(
        rf"\s*(?:(?P<literal>{literal})|(?P<probe>[vViI]\s*\([^(){{}}]*\))|(?P<name>[A-Za-z_][\w.]*)"
        r"|(?P<sign>\*\*|[<>=!]=|<>|&&|\|\||[-+*/%^<>!?:,(){}]))"
    )


def parse(text: str, tokens: re.Pattern[str], literal: Callable[[str], Tree]) -> Tree:
    """Parse `text`; names come out in lower case."""
    try:
        parser = _Parser(text, tokens, literal)
        tree = parser.conditional()
        parser.expect("")
    except RecursionError:
        raise ExpressionError("the expression is nested too deeply") from None
    return tree


class _Parser:
    def __init__(self, text: str, tokens: re.Pattern[str], literal: Callable[[str], Tree]) -> None:
        self.text, self.literal = text.strip(), literal
        self.queue: list[tuple[str, str]] = []
        position = 0
        while position < len(self.text):
            match = tokens.match(self.text, position)
            if not match or not match.lastgroup:
                raise self.error()
            word = match[match.lastgroup]
            self.queue.append((match.lastgroup, _SPELLINGS.get(word, word)))
            position = match.end()
        self.queue = [("end", ""), *reversed(self.queue)]

    def error(self) -> ExpressionError:
        return ExpressionError(f"cannot read '{self.text[:80]}' as a number or an expression")

    def accept(self, sign: str) -> bool:
        found = self.queue[-1][1] == sign
        if found:
            self.queue.pop()
        return found

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.error()

    def conditional(self) -> Tree:
        condition = self.binary(0)
        if not self.accept("?"):
            return condition
        when_true = self.conditional()
        self.expect(":")
        return ("?", condition, when_true, self.conditional())

    def binary(self, above: int) -> Tree:
        left = self.operand()
        while _PRECEDENCE.get(sign := self.queue[-1][1], 0) > above:
            self.queue.pop()
            left = (sign, left, self.binary(_PRECEDENCE[sign]))
        return left

    def operand(self) -> Tree:
        kind, word = self.queue.pop()
        if kind == "literal":
            return self.literal(word)
        if kind == "probe":
            letter, _, inside = word[:-1].lower().partition("(")
            return (letter.strip(), *(name.strip() for name in inside.split(",")))
        if kind == "name":
            return self.call(word.lower()) if self.accept("(") else word.lower()
        if word == "(":
            inner = self.conditional()
            self.expect(")")
            return inner
        if word in ("+", "-", "!"):
            inner = self.binary(_UNARY)
            return inner if word == "+" else ("neg" if word == "-" else "!", inner)
        raise self.error()

    def call(self, name: str) -> Tree:
        arguments = [self.conditional()]
        while self.accept(","):
            arguments.append(self.conditional())
        self.expect(")")
        return ("?" if name in ("ternary_fcn", "if") and len(arguments) == 3 else name, *arguments)


def evaluate(tree: Tree, lookup: Lookup, special: Callable[[tuple[Any, ...]], Tree] | None = None) -> Tree:
    """Fold `tree`. `special` receives probes as they stand and other unknown calls with evaluated operands."""
    if isinstance(tree, float):
        return tree
    if isinstance(tree, str):
        return lookup(tree)
    name = tree[0]
    if name in PROBES and special:
        return special(tree)
    if name == "?" and isinstance(condition := evaluate(tree[1], lookup, special), float):
        return evaluate(tree[2 if condition else 3], lookup, special)
    operands = [evaluate(operand, lookup, special) for operand in tree[1:]]
    if name not in OPERATIONS and name != "?":
        if special:
            return special((name, *operands))
        raise UnknownFunctionError(f"there is no function '{name}'")
    for operand in operands:
        if not isinstance(operand, float):
            return (name, *operands)
    try:
        return float(OPERATIONS[name](*operands))
    except (ArithmeticError, ValueError, TypeError):
        raise ExpressionError(f"{to_text((name, *operands))} has no value") from None


def names_in(tree: Tree) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    elif isinstance(tree, tuple) and tree[0] not in PROBES:
        for operand in tree[1:]:
            yield from names_in(operand)


def calls_in(tree: Tree, functions: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    if isinstance(tree, tuple):
        if tree[0] in functions:
            yield tree
        if tree[0] not in PROBES:
            for operand in tree[1:]:
                yield from calls_in(operand, functions)


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def to_text(tree: Tree) -> str:
    """The tree as ngspice reads it, fully bracketed."""
    if isinstance(tree, float):
        return f"({number_text(tree)})" if math.copysign(1, tree) < 0 else number_text(tree)
    if isinstance(tree, str):
        return tree
    name, operands = tree[0], [to_text(operand) for operand in tree[1:]]
    if name in _PRECEDENCE:
        return f"({operands[0]}{name}{operands[1]})"
    if name == "?":
        return "({} ? {} : {})".format(*operands)
    return f"(-{operands[0]})" if name == "neg" else f"{name}({','.join(operands)})"
