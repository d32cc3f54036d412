"""A first spec for a netlist, guessed from its pins' names."""

import re
from pathlib import Path
from typing import Any

from afekit.errors import Where, bad_input, suggest
from afekit.files import read_text, yaml_text
from afekit.spice.cards import GROUND
from afekit.spice.hierarchy import top_subckts
from afekit.spice.netlist import parse_netlist
from afekit.spice.subckt import Subckt

_ROLES = {
    "vdd": r"[ad]?(vdd|vcc|vpwr)\w*",
    "vss": r"[ad]?(vss|vee|v?gnd)\w*",
    "inp": r"v?(in?)?_?(p|pos|plus|\+)",
    "inn": r"v?(in?)?_?(n|m|neg|minus|-)",
    "outp": r"v?o(ut)?_?(p|\+)",
    "outn": r"v?o(ut)?_?(n|m|-)",
    "out": r"v?o(ut)?(put)?",
}
_REGULATOR_SUPPLY = r"v_?(in|bat\w*|sup\w*)"
_SWEEP = {"corner": ["tt", "ff", "ss", "sf", "fs"], "vdd": ["1.62", "1.8", "1.98"], "temp": ["-40", "27", "85"]}


def draft_spec(path: Path, subckt: str | None, cited_as: str) -> tuple[str, str]:
    """The spec's name and text. An amplifier's pins get that bench, a test bench `custom`, and the rest `loop`."""
    netlist = parse_netlist(read_text(path), path)
    tops = top_subckts(netlist)
    own_bench = subckt is None and any(card.name[0] in "vV" for card in netlist.cards)
    chosen = subckt or (tops[0] if len(tops) == 1 else "")
    if not own_bench and chosen.lower() not in netlist.subckts:
        names = [inner.name for inner in netlist.subckts.values()]
        raise bad_input(Where(str(path)), f"name the subcircuit to test with --subckt. {suggest(chosen, names)}")
    top = netlist if own_bench else netlist.subckts[chosen.lower()]
    circuit = {"netlist": cited_as} | ({} if own_bench else {"subckt": top.name})
    bench = _bench(top, [*top.ports, *sorted(netlist.globals)] if top.ports else [])
    data = {"format_version": "1", "name": top.name or path.stem, "circuit": circuit, "bench": bench, "sweep": _SWEEP}
    advice = "# A draft. Check each pin's role and level, then add `limits:`.\n"
    return top.name or path.stem, advice + yaml_text(data)


def _bench(top: Subckt, free: list[str]) -> dict[str, Any]:
    pins = {}
    regulator = not any(re.fullmatch(_ROLES[role], pin.lower()) for role in ("vdd", "inp") for pin in free)
    for role, pattern in (_ROLES | ({"vdd": _REGULATOR_SUPPLY} if regulator else {})).items():
        if pin := next((pin for pin in free if re.fullmatch(pattern, pin.lower())), None):
            pins[role] = pin
            free.remove(pin)
    if not top.ports:
        nodes = [
            word for card in top.cards if card.name[0] != "." for word in card.words[1:3] if word.lower() not in GROUND
        ]
        node = next((node for node in nodes if re.search("(?i)out|ref", node)), nodes[-1] if nodes else "out")
        measurement = {"of": "bias", "value": f"v({node})", "unit": "V"}
        return {"kind": "custom", "analyses": {"bias": {"kind": "op"}}, "measurements": {"level": measurement}}
    bias = {pin: "10 uA" for pin in free if re.search("(?i)^i_?(b|ref|tail)", pin)}
    tie = {pin: _level(pin.lower()) for pin in free if pin not in bias}
    rest = {key: value for key, value in (("bias", bias), ("tie", tie)) if value}
    if {"inp", "inn"} <= pins.keys() and ("out" in pins) != ({"outp", "outn"} <= pins.keys()):
        return {
            "kind": "amplifier",
            "pins": pins,
            **rest,
            "vcm": "vdd/2",
            "load": "1 pF",
            "noise_band": ["1 Hz", "10 kHz"],
        }
    signals = {
        pin: "open" if role.startswith("out") else "vdd/2" for role, pin in pins.items() if role not in ("vdd", "vss")
    }
    supplies = {role: pin for role, pin in pins.items() if role in ("vdd", "vss")}
    return {"kind": "loop", "pins": supplies, **rest, "tie": tie | signals}


def _level(pin: str) -> str:
    for pattern, level in ((r"sub|vss|gnd|vnb|^pd|en_?[bn]$", "vss"), (r"^en|vdd|vpb", "vdd"), (r"out|^vbg", "open")):
        if re.search(pattern, pin):
            return level
    return "vdd/2"
