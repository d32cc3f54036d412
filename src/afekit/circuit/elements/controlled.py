"""Controlled sources: linear, polynomial, tabulated, or with any law."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, count, pairwise

from afekit import expression
from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Element, Model
from afekit.expression import ExpressionError, Tree, number_text
from afekit.spice.cards import GATES

_FORMS = ("db", "mag", "deg", "rad", "r_i")
_MOST_COEFFICIENTS = 1000


def behavioural_source(draft: Draft) -> list[Element]:
    draft.take_nodes(2)
    key = draft.first_key("v", "i")
    if key is None:
        raise ExpressionError("it has no expression. Add V= or I=")
    law = draft.site.law(draft.params.pop(key), draft.card.where)
    factor = draft.take_temperature_factor()
    sign = "/" if draft.take_number("reciproctc", 0.0) else "*"
    law = (sign, law, factor)
    if draft.take_number("reciprocm", 0.0):
        draft.multiplier = 1 / draft.multiplier
    own_multiplier = draft.multiplier / draft.site.multiplier
    if key == "v" and own_multiplier != 1:
        draft.note("m is left out, since copies of a voltage source give the same voltage.")
    return [draft.behavioural(key, law)]


def controlled_source(draft: Draft) -> list[Element]:
    draft.take_nodes(2)
    draft.take_keyword("vcvs", "vccs", "ccvs", "cccs")
    draft.params.pop("ic", None)  # ngspice reads it, and makes no use of it.
    if key := draft.first_key("value", "vol", "cur"):
        law = draft.site.law(draft.params.pop(key), draft.card.where)
        return [_with_law(draft, ("*", law, draft.take_temperature_factor()))]
    # A node may be called poly or table, so a keyword counts only with its bracket or expression after it.
    words = draft.card.words
    keyword, following = (words[3].lower(), words[4]) if len(words) > 4 else ("", "")
    if keyword == "poly" and following == "(":
        draft.take_word("poly")
        controls = _take_controls(draft, _take_count(draft))
        return [_polynomial(draft, controls)]
    if keyword in GATES and following == "(" and draft.kind == "e":
        return _gate(draft)
    if keyword in ("table", "freq", "laplace") and following.startswith(("{", "'")):
        return _of_an_expression(draft)
    if draft.kind in "fh":
        return [_by_gain(draft, ("i", draft.take_controlling_source()))]
    control = ("v", *draft.take_nodes(2))
    if draft.take_keyword("table"):
        return _through(draft, control, _table(draft, rounding=0.001))
    return [_by_gain(draft, control)]


def _with_law(draft: Draft, law: Tree) -> Element:
    return draft.behavioural("v" if draft.kind in "eh" else "i", law)


def _by_gain(draft: Draft, control: tuple[str, ...]) -> Element:
    if len(draft.words) > 1:
        return _polynomial(draft, [control])  # SPICE 2 lets POLY(1) go unwritten.
    text = draft.params.pop("gain", "") or draft.take_word("gain")
    gain = draft.site.value(text, draft.card.where)
    if not isinstance(gain, float):
        return _with_law(draft, ("*", gain, control))
    params = draft.multiplied() if draft.kind in "fg" else {}
    if draft.kind in "eg":
        return draft.element(gain, params)
    _, source = control
    return draft.element(f"{source} {number_text(gain)}", params)


def _take_count(draft: Draft) -> int:
    number = draft.site.number(draft.take_word("number of inputs"))
    if not 1 <= number <= len(draft.words) or number % 1:
        raise ExpressionError(f"it cannot have {number:g} inputs. Correct the number in the brackets")
    return int(number)


def _take_controls(draft: Draft, number: int) -> list[Tree]:
    if draft.kind in "fh":
        return [("i", draft.take_controlling_source()) for _ in range(number)]
    site = draft.site
    where = draft.card.where
    pairs = [(draft.take_word("input"), draft.take_word("input")) for _ in range(number)]
    return [("v", site.read_node(first, where), site.read_node(second, where)) for first, second in pairs]


def _products(controls: list[Tree]) -> Iterator[tuple[Tree, ...]]:
    """In SPICE's order: 1, a, b, a², ab, b², a³ and so on."""
    for degree in count():
        yield from combinations_with_replacement(controls, degree)


def _polynomial(draft: Draft, controls: list[Tree]) -> Element:
    coefficients = draft.take_list()
    if not 1 <= len(coefficients) <= _MOST_COEFFICIENTS:
        raise ExpressionError(f"it needs from 1 to {_MOST_COEFFICIENTS} coefficients. Correct the line")
    terms = []
    for coefficient, factors in zip(coefficients, _products(controls), strict=False):
        if coefficient:
            product = expression.chain(coefficient, [("*", factor) for factor in factors])
            terms.append(("+", product))
    return _with_law(draft, expression.bounded(expression.chain(0.0, terms)))


def _of_an_expression(draft: Draft) -> list[Element]:
    keyword = draft.take_word("keyword").lower()
    if keyword == "laplace":
        raise ExpressionError("ngspice has no LAPLACE source. Use an XSPICE s_xfer model")
    control = draft.site.law(draft.take_word("expression"), draft.card.where)
    transfer = _table(draft, rounding=0.1) if keyword == "table" else _response(draft)
    return _through(draft, control, transfer)


def _vector(numbers: list[float]) -> str:
    return f"[{' '.join(map(number_text, numbers))}]"


def _table(draft: Draft, rounding: float) -> Model | float:
    """As in ngspice, each corner is rounded over a part of the shorter segment beside it."""
    numbers = draft.take_list()
    inputs, outputs = numbers[::2], numbers[1::2]
    if not numbers or len(numbers) % 2 or any(later <= earlier for earlier, later in pairwise(inputs)):
        raise ExpressionError("its table needs pairs of numbers, with rising inputs. Correct it")
    if len(inputs) == 1:
        return outputs[0]
    arrays = f"x_array={_vector(inputs)} y_array={_vector(outputs)}"
    return Model("pwl", f"{arrays} input_domain={rounding} fraction=true limit=true")


def _response(draft: Draft) -> Model:
    forms = set()
    while form := draft.take_keyword(*_FORMS):
        forms.add(form)
    switches = {"db": "mag" not in forms, "rad": "rad" in forms, "r_i": "r_i" in forms}
    settings = " ".join(f"{key}={str(chosen).lower()}" for key, chosen in switches.items())
    return Model("xfer", f"{settings} table={_vector(draft.take_list())}")


def _through(draft: Draft, control: Tree, transfer: Model | float) -> list[Element]:
    """A source that follows an XSPICE model's answer to `control`."""
    if isinstance(transfer, float):
        return [_with_law(draft, transfer)]
    before, after = draft.inner_node("input"), draft.inner_node("output")
    model = draft.site.assembly.add_model(transfer.type, transfer)
    draft.nodes = (*draft.nodes[:2], after, "0")
    params = draft.multiplied() if draft.kind == "g" else {}
    return [
        draft.element(1.0, params),
        draft.helper("b", "input", (before, "0"), "v", law=control),
        draft.helper("a", "transfer", (), f"%v({before}) %v({after}) {model}", ports=(before, after)),
    ]


def _gate(draft: Draft) -> list[Element]:
    """`E1 out 0 and(2) a 0 b 0 (0.5, 0) (1.3, 1.8)` follows the lowest or highest of its inputs."""
    function = draft.take_word("keyword").lower()
    if function.startswith("n"):
        function = function[1:]
        draft.note("as in ngspice 39, the table alone inverts. Version 46 turns it round, and loses its slope.")
    pairs = _take_count(draft)
    inputs = [draft.site.node(draft.take_word("input")) for _ in range(2 * pairs)]
    numbers = draft.take_list()
    if len(numbers) != 4:
        raise ExpressionError(f"{function} needs two pairs of numbers after its inputs. Correct the line")
    text = f'x={_vector(numbers[::2])} y={_vector(numbers[1::2])} model="{function}"'
    model = draft.site.assembly.add_model(function, Model("multi_input_pwl", text))
    output = draft.inner_node("output")
    draft.nodes = (*draft.nodes, output, "0")
    connections = f"%vd[{' '.join(inputs)}] %vd({output} 0) {model}"
    return [draft.element(1.0), draft.helper("a", "gate", (), connections, ports=(*inputs, output))]
