"""Independent sources."""

import math
import re
from dataclasses import replace

from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Element
from afekit.expression import ExpressionError, Tree
from afekit.spice.cards import SHAPES

_SETTINGS = ("r", "td", "m", "portnum", "z0", "pwr", "freq", "phase", "acmag", "acphase")
_UNUSED = ("distof1", "distof2")
_KEYWORDS = ("dc", "ac", *SHAPES, *_SETTINGS, *_UNUSED)
_COUNTS = {"dc": (0, 1), "ac": (0, 2), "pulse": (2, 8), "sin": (2, 6), "exp": (2, 6), "pwl": (2, math.inf)}
_COUNTS |= {"sffm": (5, 8), "am": (4, 8), "trnoise": (2, 7), "trrandom": (2, 5)}
_COUNTS |= dict.fromkeys(_SETTINGS, (1, 1)) | dict.fromkeys(_UNUSED, (0, 2))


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
        magnitude, phase = (*(parts.get("ac") or (1.0,)), 0.0)[:2]
        parts["ac"] = (params.pop("acmag", magnitude), params.pop("acphase", phase))
    waves = {shape: numbers for shape, numbers in parts.items() if numbers}
    shapes = [shape for shape in waves if shape in SHAPES]
    if len(shapes) > 1:
        raise ExpressionError(f"it has both {shapes[0]} and {shapes[1]}. Keep one")
    if len(waves.get("pwl", ())) % 2:
        raise ExpressionError("its pwl has a time without a value. Complete the last pair")
    if len(pulse := waves.get("pulse", ())) > 6 and pulse[5] == 0 and pulse[6] > 0:
        draft.note("a pulse of width 0 falls at once, as in ngspice 46. Version 39 holds it to the end of the period.")
    elif 0 < len(pulse) < 7 or pulse[6:7] == (0.0,):
        draft.note("a pulse without a period comes once, as in ngspice 39. Version 46 repeats it. Give all 7 values.")
    if shapes in (["sffm"], ["am"]):
        return _modulated(draft, shapes[0], waves, params)
    return [draft.element("", params, waves=waves or {"dc": (0.0,)})]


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
    wave, at_rest = _fm(draft, numbers) if shape == "sffm" else _am(draft, numbers)
    (level,) = waves.setdefault("dc", (at_rest,))
    source, change = draft.element("", params, waves=waves), ("?", (">", "time", 0.0), ("-", wave, level), 0.0)
    if draft.kind == "i":
        return [source, draft.helper("b", "wave", draft.nodes, "i", law=("*", draft.multiplier, change))]
    first, second = draft.nodes
    middle = draft.inner_node("wave")
    return [replace(source, nodes=(first, middle)), draft.helper("b", "wave", (middle, second), "v", law=change)]


def _angle(frequency: float, delay: float, degrees: float) -> Tree:
    return ("+", ("*", 2 * math.pi * frequency, ("-", "time", delay)), math.radians(degrees))


def _after(delay: float, wave: Tree, at_start: float) -> tuple[Tree, float]:
    return (("?", (">", "time", delay), wave, 0.0), 0.0) if delay else (wave, at_start)


def _fm(draft: Draft, numbers: tuple[float, ...]) -> tuple[Tree, float]:
    offset, amplitude, carrier, index, signal, *later = numbers
    # A sixth value is the carrier's phase in degrees up to ngspice 42, and a delay in seconds after it.
    is_new = len(later) == 3 or (bool(later) and 0 < later[0] < 1)
    if is_new:
        delay, signal_phase, carrier_phase = (*later, 0.0, 0.0)[:3]
    else:
        delay, carrier_phase, signal_phase = (0.0, *later, 0.0, 0.0)[:3]
    if later:
        draft.note(f"its last values are read as in ngspice {46 if is_new else 39}. The versions differ in them.")
    deviation = ("*", index, ("sin", _angle(signal, delay, signal_phase)))
    wave = ("+", offset, ("*", amplitude, ("sin", ("+", _angle(carrier, delay, carrier_phase), deviation))))
    first_angle = math.radians(carrier_phase) + index * math.sin(math.radians(signal_phase))
    return _after(delay, wave, offset + amplitude * math.sin(first_angle))


def _am(draft: Draft, numbers: tuple[float, ...]) -> tuple[Tree, float]:
    # The fifth value is a delay in seconds up to ngspice 42, and the carrier's frequency after it.
    is_new = len(numbers) > 4 and numbers[4] >= 1
    padded = (*numbers, 0.0, 0.0, 0.0, 0.0)
    if is_new:
        offset, middle, depth, signal, carrier, delay, signal_phase, carrier_phase = padded[:8]
    else:
        depth, ratio, signal, carrier, delay, _, signal_phase = padded[:7]
        offset, middle, carrier_phase = 0.0, depth * ratio, signal_phase
    draft.note(f"its values are read as in ngspice {46 if is_new else 39}. The versions differ in them.")
    envelope = ("+", middle, ("*", depth, ("sin", _angle(signal, delay, signal_phase))))
    return _after(delay, ("+", offset, ("*", envelope, ("sin", _angle(carrier, delay, carrier_phase)))), 0.0)
