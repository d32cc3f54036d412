"""One of ngspice's analysis lines, as the keys of an analysis in a spec."""

import math
import re
from typing import NamedTuple

from pydantic import ValidationError

from afekit import expression
from afekit.benches.custom import checks
from afekit.benches.custom.keys import Analysis
from afekit.benches.custom.sweeps import with_edges
from afekit.draft.imported.plots import Run
from afekit.draft.imported.reader import Reader
from afekit.draft.imported.terms import NotImportedError, number_text, text_of
from afekit.quantity import Quantity, dimension_of
from afekit.spice.meas import words_of

KINDS = ("ac", "dc", "op", "tran", "noise")
"""In the order in which ngspice runs a netlist's own."""

_MOST_DC_POINTS = 100_000
_MOST_A_DECADE = 200
_COARSE_A_DECADE = 20
_MOST_STEPS = 200_000
_USUAL_POINTS = 41
_USUAL_STEPS = 500


class Setup(NamedTuple):
    """`run` has no name yet."""

    keys: dict[str, str]
    run: Run
    remark: str = ""


def setup_of(kind: str, arguments: str, reader: Reader) -> Setup:
    words = [word for word in words_of(arguments) if word != "="]
    read = {"op": _op, "dc": _dc, "ac": _ac, "noise": _noise, "tran": _tran}[kind]
    setup = read(words, reader)
    setup = setup._replace(keys={"kind": kind} | setup.keys)
    _check(setup.keys, reader)
    return setup


def _check(keys: dict[str, str], reader: Reader) -> None:
    circuit = reader.surroundings.circuit
    params = {"vdd": Quantity(reader.surroundings.vdd, dimension_of("V"))}
    try:
        analysis = Analysis.model_validate(keys, context=params)
    except ValidationError as error:
        raise NotImportedError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    if circuit.elements:
        for fault in (*checks.unknown_in_analysis(analysis, circuit), checks.why_it_finds_nothing(analysis, circuit)):
            if fault:
                raise NotImportedError(fault.partition(". ")[0])


def _number(word: str, reader: Reader) -> float:
    term = reader.value(f"{{{word}}}")
    value = reader.surroundings.fixed_value(term)
    if value is None or not math.isfinite(value):
        raise NotImportedError("its range depends on a result, and an analysis takes only fixed values")
    return value


def _source(word: str) -> str:
    return re.sub(r"^[vi]\.(?=x)", "", word)


def _unit_of(source: str) -> str:
    if source == "temp":
        return "°C"
    return "A" if source.rpartition(".")[2].startswith("i") else "V"


def _op(words: list[str], reader: Reader) -> Setup:
    return Setup({}, Run("", "op"))


def _dc(words: list[str], reader: Reader) -> Setup:
    if len(words) > 4:
        raise NotImportedError("it sweeps a second source. Make that one a param, and put it under `sweep`")
    if len(words) < 4:
        raise NotImportedError("it needs a source, a start, a stop and a step")
    source = _source(words[0])
    if source != "temp" and not source.rpartition(".")[2].startswith(("v", "i")):
        raise NotImportedError("only a source or temp can be swept. Make the value a param, and put it under `sweep`")
    start, stop, step = (_number(word, reader) for word in words[1:])
    if step == 0 or not 1 - 1e-6 <= (stop - start) / step < 1e12:
        raise NotImportedError("its step does not lead from its start to its stop")
    steps = math.floor((stop - start) / step + 1e-6)
    keys = {"source": source, "start": _following_vdd(words[1], reader), "stop": _following_vdd(words[2], reader)}
    remark = ""
    if not math.isclose(steps, (stop - start) / step, abs_tol=1e-6):
        stop = start + steps * step
        keys["stop"] = number_text(stop)
        remark = "it stops at its last whole step, as in ngspice"
    keys["points"] = str(min(steps + 1, _MOST_DC_POINTS))
    return Setup(keys, Run("", "dc", first=start, last=stop, x_unit=_unit_of(source)), remark)


def _following_vdd(word: str, reader: Reader) -> str:
    tree = reader.surroundings.over_vdd(reader.value(f"{{{word}}}"))
    signs = set(re.findall(r"[a-z_]\w*(?=\()|[?<>=!&|%\\]", expression.to_text(tree)))
    return number_text(_number(word, reader)) if signs else text_of(tree)


def _ac(words: list[str], reader: Reader) -> Setup:
    if len(words) != 4 or words[0] not in ("dec", "oct", "lin"):
        raise NotImportedError("it needs dec, oct or lin, a number of points, a start and a stop")
    count, start, stop = (_number(word, reader) for word in words[1:])
    remark = ""
    if words[0] == "lin" and count < 2:
        stop = start
    elif words[0] == "lin" and start == 0:
        start = stop / count / 1000
        remark = "it starts just above 0 Hz"
    # A sweep needs two ends, though a single frequency is read only at the first.
    keys = {"start": number_text(start), "stop": number_text(stop if stop != start else 1.1 * start)}
    per_decade = {"dec": count, "oct": count * math.log2(10), "lin": 0}[words[0]]
    if 0 < per_decade < _COARSE_A_DECADE:
        remark = "ngspice draws lines between its few points here, so its values may be 1 % off these"
    if per_decade > _USUAL_POINTS:
        keys["points"] = str(round(min(per_decade, _MOST_A_DECADE)))
    return Setup(keys, Run("", "ac", first=start, last=stop, x_unit="Hz"), remark)


def _noise(words: list[str], reader: Reader) -> Setup:
    output = re.fullmatch(r"v\((.+)\)", words[0]) if len(words) in (6, 7) else None
    if not output:
        raise NotImportedError("it needs v(output), a source, and its frequencies")
    _, *nodes = reader.surroundings.probe("v", *output[1].replace(",", " ").split())
    source = _source(words[1])
    sweep = _ac(words[2:6], reader)
    keys = {"output": ", ".join(nodes), "source": source} | sweep.keys
    if source == "temp":
        raise NotImportedError("there is no source 'temp'")
    return Setup(keys, sweep.run._replace(kind="noise", input_unit=_unit_of(source)), sweep.remark)


def _tran(words: list[str], reader: Reader) -> Setup:
    times = [_number(word, reader) for word in words if word != "uic"]
    if not 2 <= len(times) <= 4:
        raise NotImportedError("it needs a step and a stop, and takes only a start, a longest step and uic besides")
    step, stop, start, longest = (*times, 0.0, 0.0)[:4]
    if not 0 <= start < stop:
        raise NotImportedError("it does not start before its stop")
    keys = {"stop": number_text(stop)}
    if 0 < (longest or step) < stop / _USUAL_STEPS:
        keys["step"] = number_text(max(longest or step, stop / _MOST_STEPS))
    elements = reader.surroundings.circuit.elements
    if step > 0 and any(with_edges(element, step) != element for element in elements):
        keys["edge"] = number_text(step)
    if reader.surroundings.design.netlist.uic:
        keys["uic"] = "true" if "uic" in words else "false"
    return Setup(keys, Run("", "tran", first=start, last=stop, x_unit="s"))
