"""Independent sources."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Element, padded
from afekit.expression import ExpressionError, Tree
from afekit.spice.cards import SHAPES

_SETTINGS = ("r", "td", "m", "portnum", "z0", "pwr", "freq", "phase", "acmag", "acphase")
_UNUSED = ("distof1", "distof2")
_KEYWORDS = ("dc", "ac", *SHAPES, *_SETTINGS, *_UNUSED)
# The fewest and the most values after each keyword.
_COUNTS = {"dc": (0, 1), "ac": (0, 2), "pulse": (2, 8), "sin": (2, 6), "exp": (2, 6), "pwl": (2, math.inf)}
_COUNTS |= {"sffm": (5, 8), "am": (4, 8), "trnoise": (2, 7), "trrandom": (2, 5)}
_COUNTS |= dict.fromkeys(_SETTINGS, (1, 1)) | dict.fromkeys(_UNUSED, (0, 2))


class _Wave(NamedTuple):
    law: Tree
    at_rest: float


def independent_source(draft: Draft) -> list[Element]:
    draft.take_nodes(2)
    parts = _take_parts(draft)
    for key in _UNUSED:
        if parts.pop(key, None) is not None:
            draft.note(f"{key} is left out, since afekit runs no .disto analysis.")
    params = {key: parts.pop(key)[0] for key in _SETTINGS if key in parts}
    draft.multiplier *= params.pop("m", 1.0)
    if draft.kind == "i":
        params |= draft.multiplied()
    if "acmag" in params or "acphase" in params or "ac" in parts:
        given = parts.get("ac") or (1.0,)
        magnitude, phase = padded(given, 2)
        parts["ac"] = (params.pop("acmag", magnitude), params.pop("acphase", phase))
    waves = {shape: numbers for shape, numbers in parts.items() if numbers}
    shapes = [shape for shape in waves if shape in SHAPES]
    if len(shapes) > 1:
        raise ExpressionError(f"it has both {shapes[0]} and {shapes[1]}. Keep one")
    if len(waves.get("pwl", ())) % 2:
        raise ExpressionError("its pwl has a time without a value. Complete the last pair")
    if "pulse" in waves:
        _remark_on_pulse(draft, waves["pulse"])
    if shapes and shapes[0] in ("sffm", "am"):
        return _modulated(draft, shapes[0], waves, params)
    return [draft.element("", params, waves=waves or {"dc": (0.0,)})]


def _remark_on_pulse(draft: Draft, numbers: tuple[float, ...]) -> None:
    *_, width, period = padded(numbers, 7)
    if width == 0 and period > 0:
        draft.note("a pulse of width 0 falls at once, as in ngspice 46. Version 39 holds it to the end of the period.")
    elif period == 0:
        draft.note("a pulse without a period comes once, as in ngspice 39. Version 46 repeats it. Give all 7 values.")


def _take_parts(draft: Draft) -> dict[str, tuple[float, ...]]:
    """The numbers after each keyword. Those before the first are the DC value."""
    parts: dict[str, list[float]] = {}
    key = "dc"
    while draft.words:
        if keyword := draft.take_keyword(*_KEYWORDS, "external"):
            if keyword == "external":
                raise ExpressionError("an external source takes its value from another program. Give it a waveform")
            key = "sin" if keyword == "sine" else keyword
            parts[key] = []
        else:
            word = draft.take_word("value")
            if draft.kind == "i" and re.fullmatch(r"[-+.\d]+a", word):
                draft.note("the a is read as amperes. Since version 40 ngspice reads it as atto. Leave the unit out.")
                word = word.upper()
            parts.setdefault(key, []).append(draft.site.number(word))
    for key, numbers in parts.items():
        fewest, most = _COUNTS[key]
        if not fewest <= len(numbers) <= most:
            wanted = f"at least {fewest}" if len(numbers) < fewest else f"at most {most}"
            raise ExpressionError(f"its {key} has {len(numbers)} values, and takes {wanted}. Correct the line")
    return {key: tuple(numbers) for key, numbers in parts.items()}


def _modulated(
    draft: Draft, shape: str, waves: dict[str, tuple[float, ...]], params: dict[str, float]
) -> list[Element]:
    """ngspice's versions differ in these, so a law adds the waveform to a source that has the DC and AC values."""
    numbers = waves.pop(shape)
    wave = _fm(draft, numbers) if shape == "sffm" else _am(draft, numbers)
    (level,) = waves.setdefault("dc", (wave.at_rest,))
    source = draft.element("", params, waves=waves)
    change = ("?", (">", "time", 0.0), ("-", wave.law, level), 0.0)
    if draft.kind == "i":
        return [source, draft.helper("b", "wave", draft.nodes, "i", law=("*", draft.multiplier, change))]
    first, second = draft.nodes
    middle = draft.inner_node("wave")
    return [replace(source, nodes=(first, middle)), draft.helper("b", "wave", (middle, second), "v", law=change)]


def _angle(frequency: float, delay: float, degrees: float) -> Tree:
    return ("+", ("*", 2 * math.pi * frequency, ("-", "time", delay)), math.radians(degrees))


def _after(delay: float, law: Tree, at_start: float) -> _Wave:
    if not delay:
        return _Wave(law, at_rest=at_start)
    return _Wave(("?", (">", "time", delay), law, 0.0), at_rest=0.0)


def _fm(draft: Draft, numbers: tuple[float, ...]) -> _Wave:
    offset, amplitude, carrier, index, signal, *later = numbers
    # A sixth value is the carrier's phase in degrees up to ngspice 42, and a delay in seconds after it.
    is_new = len(later) == 3 or (len(later) > 0 and 0 < later[0] < 1)
    if is_new:
        delay, signal_phase, carrier_phase = padded(later, 3)
    else:
        delay = 0.0
        carrier_phase, signal_phase = padded(later, 2)
    if later:
        draft.note(f"its last values are read as in ngspice {46 if is_new else 39}. The versions differ in them.")
    deviation = ("*", index, ("sin", _angle(signal, delay, signal_phase)))
    angle = ("+", _angle(carrier, delay, carrier_phase), deviation)
    law = ("+", offset, ("*", amplitude, ("sin", angle)))
    first_angle = math.radians(carrier_phase) + index * math.sin(math.radians(signal_phase))
    return _after(delay, law, at_start=offset + amplitude * math.sin(first_angle))


def _am(draft: Draft, numbers: tuple[float, ...]) -> _Wave:
    # The fifth value is a delay in seconds up to ngspice 42, and the carrier's frequency after it.
    is_new = len(numbers) > 4 and numbers[4] >= 1
    if is_new:
        offset, middle, depth, signal, carrier, delay, signal_phase, carrier_phase = padded(numbers, 8)
    else:
        depth, ratio, signal, carrier, delay, _, signal_phase = padded(numbers, 7)
        offset = 0.0
        middle = depth * ratio
        carrier_phase = signal_phase
    draft.note(f"its values are read as in ngspice {46 if is_new else 39}. The versions differ in them.")
    envelope = ("+", middle, ("*", depth, ("sin", _angle(signal, delay, signal_phase))))
    law = ("+", offset, ("*", envelope, ("sin", _angle(carrier, delay, carrier_phase))))
    return _after(delay, law, at_start=0.0)
