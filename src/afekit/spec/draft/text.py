"""The draft as YAML, with a comment at each guess."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from afekit import expression
from afekit.circuit.completion import completed
from afekit.circuit.design import Design, whole_netlist
from afekit.circuit.flat import Circuit
from afekit.circuit.flatten import flatten
from afekit.errors import InputError, Where, bad_input, suggest
from afekit.files import read_text
from afekit.pdk.library import default_library
from afekit.spec.conditions import netlist_supply
from afekit.spec.draft.roles import CORE_SUPPLY, Guess, RoleFinder, Roles, supply_for
from afekit.spec.draft.survey import Survey
from afekit.spice.directions import pin_directions
from afekit.spice.hierarchy import top_subckts
from afekit.spice.netlist import parse_netlist
from afekit.spice.subckt import Subckt

_NO_AMPLIFIER = r"(?i)comparator|comp(\b|_|\d)|cmp|latch"
_LARGE = 1000


def draft_spec(path: Path, subckt: str | None, cited_as: str) -> tuple[str, str]:
    """The spec's name and text. An amplifier's pins get that bench, a test bench `custom`, and the rest `loop`."""
    netlist = completed(parse_netlist(read_text(path), path), default_library())
    lines = ["# A draft. Check each guess, then add `limits:`."]
    design = whole_netlist(netlist, default_library())
    is_bench = subckt is None and _is_test_bench(design)
    if not is_bench:
        design = Design(netlist, _chosen(netlist, subckt, path), default_library())
    nodes = {} if is_bench else _pin_nodes(design)
    try:
        circuit = _flat(design, nodes)
    except InputError as error:
        circuit = Circuit()
        lines += ["# The guesses rest on names alone, since the netlist has a fault:", f"# {error.problems[0]}"]
    name = design.top.name or path.stem
    lines += ["format_version: 1", f"name: {_scalar(name)}", "circuit:", f"  netlist: {_scalar(cited_as)}"]
    if is_bench:
        lines += [*_custom_bench(design, circuit), *_sweep(circuit, _bench_supply(design, circuit))]
        return name, "\n".join(lines) + "\n"
    is_guessed = subckt is None and len(top_subckts(netlist)) > 1
    lines.append(_line("  subckt", Guess(_scalar(name), "the file has several" if is_guessed else "")))
    may_be_amplifier = not re.search(_NO_AMPLIFIER, name) and not any(re.match("(?i)cl(oc)?k", pin) for pin in nodes)
    roles = RoleFinder(nodes, pin_directions(design.top), Survey(circuit, nodes.values())).find(may_be_amplifier)
    supply = None if roles.supply is None else (roles.supply, roles.supply_reason)
    if own := netlist_supply(design, {}):
        supply = (own, "the netlist's own vdd")
    return name, "\n".join([*lines, *_pin_bench(roles, circuit), *_sweep(circuit, supply)]) + "\n"


def _flat(design: Design, nodes: Mapping[str, str], vdd: float = CORE_SUPPLY) -> Circuit:
    return flatten(design, params={"vdd": vdd}, connections={pin.lower(): node for pin, node in nodes.items()})


def _pin_nodes(design: Design) -> dict[str, str]:
    spelling = {port.lower(): port for port in reversed(design.top.ports)}
    return {spelling.get(pin, pin): f"tb_pin{index}" for index, pin in enumerate(dict.fromkeys(design.pins))}


def _is_test_bench(design: Design) -> bool:
    """Whether the top level powers itself. With pins, it must drive one or all of its rails."""
    top = design.top
    sources = [card for card in top.cards if card.kind in "vi"]
    if not top.ports:
        return bool(sources) or (bool(top.elements) and _has_source(design))
    if top.name.lower() != design.netlist.xschem_top or not sources:
        return False
    try:
        survey = Survey(_flat(design, {}), ())
    except InputError:
        return any(card.kind == "v" and len(card.words) > 3 and card.words[-1] != "0" for card in sources)
    wells = [fet.bulk for fet in survey.fets if fet.is_p]
    ports = {port.lower() for port in top.ports}
    drives_a_pin = any(card.kind == "v" and card.words[1:2] and card.words[1].lower() in ports for card in sources)
    return any(survey.at(well).forced for well in wells) if wells else drives_a_pin


def _has_source(design: Design) -> bool:
    try:
        return any(element.sets_voltage or element.kind in "ia" for element in _flat(design, {}).elements)
    except InputError:
        return False


def _chosen(netlist: Subckt, asked: str | None, path: Path) -> str:
    if asked:
        if asked.lower() not in netlist.subckts:
            names = [inner.name for inner in netlist.subckts.values()]
            raise bad_input(Where(str(path)), f"there is no subcircuit '{asked}'. {suggest(asked, names)}")
        return asked
    tops = top_subckts(netlist)
    if not tops or (len(tops) > 1 and netlist.elements):
        raise bad_input(
            Where(str(path)),
            "the top level has neither pins nor a source. Put it in a .subckt (in magic: ext2spice subcircuit top on), "
            "or name one with --subckt.",
        )
    return next((name for name in tops if name.lower() == path.name.lower().partition(".")[0]), tops[-1])


def _scalar(text: str) -> str:
    is_plain = re.fullmatch(r"(?a)[\w./][\w./<>\[\]()+-]*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _line(key: str, guess: Guess) -> str:
    text = f"{key}: {guess.value}"
    return f"{text:34} # guess: {guess.reason}" if guess.reason else text


def _pin_bench(roles: Roles, circuit: Circuit) -> Iterator[str]:
    is_amplifier = "inp" in roles.pins
    kind = (
        Guess("amplifier", "by its pins") if is_amplifier else Guess("loop", "bias and supply current fit any circuit")
    )
    yield from ("bench:", _line("  kind", kind), "  pins:" if roles.pins else "  pins: {}")
    yield from (_line(f"    {role}", pin._replace(value=_scalar(pin.value))) for role, pin in roles.pins.items())
    for key, guesses in (("bias", roles.bias), ("tie", roles.tie)):
        if guesses:
            yield f"  {key}:"
            yield from (_line(f"    {_scalar(pin)}", guess) for pin, guess in guesses.items())
    if is_amplifier:
        yield _line("  vcm", Guess("vdd/2", "the middle of the supply"))
        yield _line("  load", Guess("1 pF", "a light load"))
        yield _line("  noise_band", Guess("[1 Hz, 10 kHz]", "a sensor's band"))
        if len(circuit.elements) > _LARGE:
            quick = Guess("[gain_db, offset, idd]", "the quick metrics, as the circuit is large")
            yield _line("  measure", quick)


def _custom_bench(design: Design, circuit: Circuit) -> Iterator[str]:
    yield from ("bench:", _line("  kind", Guess("custom", "the netlist has its own sources")))
    yield from ("  analyses:", "    bias: {kind: op}", "  measurements:", "    level:", "      of: bias")
    survey = Survey(circuit, ())
    written = [word for card in design.top.elements for word in card.words[1:]]
    readable = [word for word in written if re.fullmatch(r"[^\s(),{}]+", word)]
    analog = set(circuit.node_names())
    nodes = [word for word in readable if circuit.nodes.get(word.lower()) in analog]
    free = [word for word in nodes if not survey.at(circuit.nodes[word.lower()]).forced]
    directions = pin_directions(design.top) if design.subckt else {}
    outputs = [word for word in nodes if re.search("(?i)out", word)]
    outputs += [word for word in free if directions.get(word.lower()) == "o" or re.search("(?i)ref|vbg", word)]
    node = next(iter([*outputs, *reversed(free), *nodes]), "out")
    yield _line("      value", Guess(_scalar(f"v({node})"), "this looks like the output"))
    yield "      unit: V"


def _bench_supply(design: Design, circuit: Circuit) -> tuple[float, str] | None:
    """Only a test bench that uses the param `vdd` can have it swept."""
    if not circuit.elements or _flat(design, {}, 1.01 * CORE_SUPPLY).elements == circuit.elements:
        return None
    own = netlist_supply(design, {})
    return (own, "the netlist's own vdd") if own else supply_for(Survey(circuit, ()).fets)


def _corners(circuit: Circuit) -> list[str]:
    types = {device.type for device in circuit.devices.values()}
    pdk_models = {model.type for name, model in circuit.models.items() if name not in circuit.own_models}
    corners = ["ff", "ss", "sf", "fs"] if pdk_models & {"nmos", "pmos"} else []
    if not corners and pdk_models & {"npn", "pnp", "d"}:
        corners = ["ff", "ss"]
    if pdk_models & {"r", "c"} or any(kind.startswith(("res_", "cap_")) for kind in types):
        corners += ["ll", "hh"]
    return corners


def _follows_temperature(circuit: Circuit) -> bool:
    if circuit.tied_to_temp or any(device.type.startswith(("res_", "cap_")) for device in circuit.devices.values()):
        return True
    for element in circuit.elements:
        has_model = element.kind in "mqdjz" or (element.kind in "rcl" and "mod_" in str(element.value))
        in_its_law = element.law is not None and "temper" in expression.names_in(element.law)
        if has_model or in_its_law or element.params.get("tc1") or element.params.get("tc2"):
            return True
    return False


def _sweep(circuit: Circuit, supply: tuple[float, str] | None) -> Iterator[str]:
    """A large circuit gets its nominal point alone, with the rest in comments."""
    is_large = len(circuit.elements) > _LARGE
    axes: dict[str, tuple[str, Guess]] = {}
    if corners := _corners(circuit):
        axes["corner"] = "tt", Guess(f"[tt, {', '.join(corners)}]", "those that move its devices")
    if supply:
        volts, reason = supply
        levels = ", ".join(f"{volts * factor:.4g}" for factor in (0.9, 1.0, 1.1))
        axes["vdd"] = f"{volts:.4g}", Guess(f"[{levels}]", f"±10 %; {reason}")
    if _follows_temperature(circuit):
        axes["temp"] = "27", Guess("[-40, 27, 85]", "the industrial range")
    if axes:
        yield "sweep:  # One point, as the circuit is large." if is_large else "sweep:"
    for name, (nominal, guess) in axes.items():
        yield _line(f"  {name}", Guess(nominal, f"later {guess.value}; {guess.reason}") if is_large else guess)
