"""SPICE numbers and expressions, and a spec's quantities."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import approx

from afekit import expression
from afekit.circuit.scope import Scope
from afekit.expression import ExpressionError
from afekit.quantity import Quantity, dimension_of, format_value, parse_quantity, quantity_text, value_in
from afekit.spice.values import parse_value

numbers = st.floats(1e-15, 1e12)
trees = st.recursive(
    st.floats(-9, 9).map(lambda x: round(x, 2)),
    lambda inner: (
        st.tuples(st.sampled_from(["+", "-", "*", "min", "max", "<"]), inner, inner) | st.tuples(st.just("neg"), inner)
    ),
    max_leaves=12,
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1meg", 1e6),
        ("1M", 1e-3),
        ("10pF", 1e-11),
        ("2.5e-3k", 2.5),
        ("1mil", 25.4e-6),
        ("3V", 3),
        ("4µ", 4e-6),
        # From here on ngspice's own answers, which are not always Python's
        ("{-2**2}", -4),
        ("2^3^2", 64),
        ("pwr(-2,3)", 8),
        ("int(-2.5)", -2),
        ("nint(2.5)", 2),
        ("log(10)", math.log(10)),
        ("{1} + 2*{3}", 7),
        ("'1 < 2 ? 3 : 4'", 3),
        ("1 || 0 && 0", 1),
        ('{"-1-2"}', -3),
        ("2*-3", -6),
    ],
)
def test_spice_values(text, value):
    assert Scope({}).number(text) == approx(value)


@given(trees)
def test_a_printed_tree_reads_back_with_its_value(tree):
    assert Scope({}).number(expression.to_text(tree)) == approx(expression.evaluate(tree, str))


@given(st.text("0123456789.e+-*/^(){}'a,?: ", max_size=14))
def test_any_text_is_a_value_or_a_clear_error(text):
    for read in (Scope({"a": "2"}).number, lambda text: parse_quantity(text, {"a": Quantity(2.0)}).value):
        try:
            assert isinstance(read(text), float)
        except ExpressionError as error:
            assert str(error)


def test_what_changes_in_a_simulation_stays_symbolic():
    tree = Scope({"r": "2k"}).evaluate(parse_value("r*2*(1+v(A,b)+temper)"))
    assert expression.to_text(tree) == "4000*(1+v(a,b)+temper)"


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4 M", "Ω", 4e6),
        ("4 m", "V", 4e-3),
        ("4meg", "Ω", 4e6),
        ("4 MΩ", "Ω", 4e6),
        ("4 k\u2126", "Ω", 4e3),
        ("5 µA", "A", 5e-6),
        ("5 μA", "A", 5e-6),
        ("1e-6", "A", 1e-6),
        ("27 °C", "°C", 27),
        ("-40℃", "°C", -40),
        ("1 um", "m", 1e-6),
        ("2 %", "%", 0.02),
        ("10 V/us", "V/s", 1e7),
        ("40 nV/√Hz", "V/√Hz", 4e-8),
        ("60 deg", "°", 60),
        ("i/2", "A", 5e-7),
        ("i * 100 kohm", "V", 0.1),
        ("1 V/i", "Ω", 1e6),
        ("2 fF", "F", 2e-15),
        ("18 S/A", "1/V", 18),
        ("50 um^2", "m²", 50e-12),
        ("50 µm²", "m²", 50e-12),
        ("2 mm**2", "m²", 2e-6),
        ("(5 um)^2", "m²", 25e-12),
        ("10⁻³ mV", "V", 1e-6),
        ("2^10 uA", "A", 1.024e-3),
        ("40 nV/sqrt(Hz)", "V/√Hz", 4e-8),
        ("40 nV/Hz^0.5", "V/√Hz", 4e-8),
        ("3 uV/K", "V/°C", 3e-6),
        ("3 mV/mA", "Ω", 3),
        ("1/10 kHz", "s", 1e-4),
        ("i * 10 %", "A", 1e-7),
    ],
)
def test_quantities(text, unit, value):
    assert value_in(unit, text, {"i": Quantity(1e-6, dimension_of("A"))}) == approx(value)


@pytest.mark.parametrize(
    ("text", "unit", "says"),
    [
        ("1 pF", "A", "is in F"),
        ("i", "F", "is in A"),
        ("1,5", "V", "decimal point"),
        ("1 khz", "Hz", "case-sensitive"),
        ("1 V + i", "V", "mixes"),
        ("j", "A", "nor a param"),
        ("1/0", "V", "no value"),
        ("1e999", "V", "finite"),
        ("60 %", "°", "a plain ratio"),
        ("1/2 mV", "V", "divides by 2 mV"),
        ("50u^2", "m²", "two ways"),
        ("(5 um)^2", "m", "is in m²"),
        ("10", "%", "alone means 1000 %"),
        ("50", "ppm/°C", "as in 50 ppm/°C"),
    ],
)
def test_bad_quantities(text, unit, says):
    with pytest.raises(ExpressionError, match=says):
        value_in(unit, text, {"i": Quantity(1e-6, dimension_of("A"))})


@given(numbers, st.sampled_from(["V", "A", "Hz", "Ω", "F", "s", "m", "V/s", "%", "%/V", "ppm", "ppm/°C"]))
def test_a_formatted_value_reads_back(value, unit):
    text = quantity_text(Quantity(value, dimension_of(unit))) if unit == "m" else format_value(value, unit)
    assert value_in(unit, text, {}) == approx(value, rel=1e-3)
