"""Arithmetic as netlists and specs write it: parsed to a tree, and evaluated as far as its names allow.

A tree is a number, a name, or a tuple of an operator and its operands. Node voltages, branch currents and
`temper` have no value before the simulation, so evaluating a tree that holds one gives a smaller tree.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

Tree = float | str | tuple[Any, ...]
Lookup = Callable[[str], Tree]
Operations = Mapping[str, Callable[..., Any]]

PROBES = ("v", "i")
MAX_DEPTH = 300
MAX_TERMS = 100_000

_TOO_SHORT_TO_NEST = 40


class ExpressionError(ValueError):
    """The text is no expression, or has no value."""


def _sign(x: float) -> float:
    if x > 0:
        return 1.0
    return -1.0 if x < 0 else 0.0


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": math.fmod,
    "**": math.pow, "neg": operator.neg, "!": operator.not_,
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
    "&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b),
    "sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "log": math.log, "log10": math.log10, "abs": abs,
    "sin": math.sin, "cos": math.cos, "tan": math.tan, "asin": math.asin, "acos": math.acos, "atan": math.atan,
    "sinh": math.sinh, "cosh": math.cosh, "tanh": math.tanh, "min": min, "max": max,
    "floor": math.floor, "ceil": math.ceil, "int": math.trunc, "nint": round,
    "pow": math.pow, "pwr": lambda x, y: math.pow(abs(x), y), "sgn": _sign,
    "u": lambda x: x > 0, "uramp": lambda x: max(x, 0),
}  # fmt: skip
_PRECEDENCE = {"||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, ">": 4, "<=": 4, ">=": 4, "+": 5, "-": 5, "*": 6, "/": 6}
_PRECEDENCE |= {"%": 6, "\\": 6, "**": 8}
_UNARY = 7
_SPELLINGS = {"^": "**", "<>": "!=", "=": "==", "{": "(", "}": ")"}
_INVERSES = {"+": "-", "-": "+", "*": "/", "/": "*"}
_LONGEST_CHAIN = 32
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,6})?"


def tokenizer(literal: str) -> re.Pattern[str]:
    """The token pattern of a dialect whose numbers match `literal`."""
    return re.compile(
        rf"\s*(?:(?P<literal>{literal})|(?P<probe>[vViI]\s*\([^(){{}}]*\))|(?P<name>[A-Za-z_][\w.]*)"
        r"|(?P<sign>\*\*|[<>=!]=|<>|&&|\|\||[-+*/%\\^<>=!?:,(){}]))"
    )


def parse(text: str, tokens: re.Pattern[str], literal: Callable[[str], Tree]) -> Tree:
    """Parse `text`; names come out in lower case."""
    try:
        parser = _Parser(text, tokens, literal)
        tree = parser.conditional()
        parser.expect("")
    except RecursionError:
        if len(text) < _TOO_SHORT_TO_NEST:
            raise  # The depth is the caller's.
        raise ExpressionError("the expression is nested too deeply. Split it over several params") from None
    return bounded(tree)


def bounded(tree: Tree) -> Tree:
    """`tree`, if it is small enough to work on. Branches may be shared, so a short text can give a huge one."""
    waiting = [(tree, 0)]
    terms = 0
    while waiting:
        branch, depth = waiting.pop()
        terms += 1
        if depth > MAX_DEPTH or terms > MAX_TERMS:
            raise ExpressionError(f"the expression has over {MAX_TERMS:,} terms or {MAX_DEPTH} levels. Simplify it")
        if isinstance(branch, tuple) and branch[0] != "#":
            waiting += [(operand, depth + 1) for operand in branch[1:]]
    return tree


def finite(tree: Tree) -> Tree:
    """`tree`, if every number in it is finite."""
    if isinstance(tree, float) and not math.isfinite(tree):
        raise ExpressionError("a number in it is too large. Correct it")
    if isinstance(tree, tuple):
        for operand in tree[1:]:
            finite(operand)
    return tree


def chain(first: Tree, rest: list[tuple[str, Tree]]) -> Tree:
    """`first`, then each sign and operand from left to right. A long sum or product is halved, to stay shallow."""
    signs = {sign for sign, _ in rest}
    regroupable = any(signs <= group for group in ({"+", "-"}, {"*", "/"}, {"&&"}, {"||"}))
    if len(rest) > _LONGEST_CHAIN and regroupable:
        middle = len(rest) // 2
        joint, second = rest[middle]
        later = rest[middle + 1 :]
        if joint in ("-", "/"):
            later = [(_INVERSES[sign], operand) for sign, operand in later]
        return (joint, chain(first, rest[:middle]), chain(second, later))
    for sign, operand in rest:
        first = (sign, first, operand)
    return first


class _Parser:
    def __init__(self, text: str, tokens: re.Pattern[str], literal: Callable[[str], Tree]) -> None:
        self.text = text.strip()
        self.literal = literal
        self.queue: list[tuple[str, str]] = []
        """The kind and the word of each token that is left, the next one last."""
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
        _, word = self.queue[-1]
        if word != sign:
            return False
        self.queue.pop()
        return True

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
        while (level := self.next_level()) > above:
            rest = []
            while self.next_level() == level:
                _, sign = self.queue.pop()
                rest.append((sign, self.binary(level)))
            left = chain(left, rest)
        return left

    def next_level(self) -> int:
        _, word = self.queue[-1]
        return _PRECEDENCE.get(word, 0)

    def operand(self) -> Tree:
        kind, word = self.queue.pop()
        if kind == "literal":
            return self.literal(word)
        if kind == "probe":
            return self.probe(word.lower())
        if kind == "name":
            return self.call(word.lower()) if self.accept("(") else word.lower()
        if word == "(":
            inner = self.conditional()
            self.expect(")")
            return inner
        if word in ("+", "-", "!"):
            inner = self.binary(_UNARY)
            if word == "+":
                return inner
            return ("neg" if word == "-" else "!", inner)
        raise self.error()

    def probe(self, word: str) -> Tree:
        letter, _, inside = word.removesuffix(")").partition("(")
        letter = letter.strip()
        names = inside.replace(",", " ").split()
        most = 2 if letter == "v" else 1
        if not 1 <= len(names) <= most:
            raise self.error()
        return (letter, *names)

    def call(self, name: str) -> Tree:
        if name in PROBES:  # A well-formed probe is one token, and never gets here.
            raise self.error()
        if self.accept(")"):
            return (name,)
        arguments = [self.conditional()]
        while self.accept(","):
            arguments.append(self.conditional())
        self.expect(")")
        if name in ("ternary_fcn", "if") and len(arguments) == 3:
            return ("?", *arguments)
        return (name, *arguments)


def evaluate(
    tree: Tree,
    lookup: Lookup,
    special: Callable[[tuple[Any, ...]], Tree] | None = None,
    operations: Operations = OPERATIONS,
) -> Tree:
    """Fold `tree`. `special` receives probes as they stand and other unknown calls with evaluated operands."""
    if isinstance(tree, float):
        return tree
    if isinstance(tree, str):
        return lookup(tree)
    name = tree[0]
    if name in PROBES and special:
        return special(tree)
    if name == "?":
        condition = evaluate(tree[1], lookup, special, operations)
        if isinstance(condition, float):
            chosen = tree[2] if condition else tree[3]
            return evaluate(chosen, lookup, special, operations)
        return ("?", condition, *[evaluate(branch, lookup, special, operations) for branch in tree[2:]])
    operands = []
    for operand in tree[1:]:
        operands.append(operand if isinstance(operand, float) else evaluate(operand, lookup, special, operations))
    if name not in operations:
        if special:
            return special((name, *operands))
        raise ExpressionError(f"there is no function '{name}'")
    for operand in operands:
        if not isinstance(operand, float):
            return (name, *operands)
    try:
        return float(operations[name](*operands))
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


def to_text(tree: Tree, spell: Callable[[str], str] = str) -> str:
    """The tree as ngspice reads it, with each name as `spell` gives it.

    Only plain arithmetic goes without brackets: ngspice's two parsers rank the other signs differently.
    """
    if isinstance(tree, float):
        return f"({number_text(tree)})" if math.copysign(1, tree) < 0 else number_text(tree)
    if isinstance(tree, str):
        return spell(tree)
    name, operands = tree[0], tree[1:]
    texts = [to_text(operand, spell) for operand in operands]
    if name not in _PRECEDENCE and name not in ("?", "neg", "!"):
        return f"{spell(name)}({','.join(texts)})"
    for index, operand in enumerate(operands):
        if _needs_brackets(operand, name, on_the_left=index == 0):
            texts[index] = f"({texts[index]})"
    if name == "?":
        return "{} ? {} : {}".format(*texts)
    if len(texts) == 1:
        sign = "-" if name == "neg" else name
        return f"({sign}{texts[0]})"
    return f"{texts[0]}{name}{texts[1]}"


def _needs_brackets(operand: Tree, outer: str, on_the_left: bool) -> bool:
    if not isinstance(operand, tuple) or operand[0] in ("neg", "!", *PROBES):
        return False
    if operand[0] not in _PRECEDENCE and operand[0] != "?":
        return outer not in _INVERSES  # ngspice finds a .func only after plain arithmetic.
    if operand[0] not in _INVERSES or outer not in _INVERSES:
        return True
    if on_the_left:
        return _PRECEDENCE[operand[0]] < _PRECEDENCE[outer]
    return _PRECEDENCE[operand[0]] <= _PRECEDENCE[outer]
