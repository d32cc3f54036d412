"""Files that are given in place of another kind, known by their content whatever their names."""

import re
import shlex
from pathlib import Path

from afekit.errors import Where, bad_input

# xschem 3 starts a file with its version, and xschem 2.8 with the VHDL, Verilog and SPICE properties.
_XSCHEM = re.compile(r"\s*(?:v \{xschem\b|G \{(?:[^\\}]|\\.)*+\}\s*[KVSE] \{)", re.DOTALL)
_INSTANCE_OR_WIRE = re.compile(r"(?m)^(?:C \{|N -?\d)")
_PIN_BOX = re.compile(r"(?m)^B 5 ")
_DOT_CARD = re.compile(r"(?im)^(?:\*\*)?\.(?:subckt|model|param|inc\w*|lib|control|op|ac|dc|tran|ends?)(?:\s|$)")
_ELEMENT = re.compile(r"(?im)^[b-ilmqrsvx]\w*(?:[ \t]+[^\s:#]+){3,}[ \t]*$")
_YAML_KEY = re.compile(r"""(?m)^["']?\w+["']?:(?:\s|$)""")


def refuse_xschem(path: Path, text: str, cited_at: Where | None = None) -> None:
    """A schematic or a symbol is an error that says how to get its netlist."""
    if not _XSCHEM.match(text):
        return
    subject = str(path) if cited_at else "this"
    schematic = path.with_suffix(".sch")
    netlist = shlex.quote(f"{path.stem}.spice")
    steps = f"`xschem -n -s -q -x -o . {shlex.quote(str(schematic))}`"
    if _is_symbol(path, text):
        fault = f"{subject} is an xschem symbol, and afekit needs the netlist of its schematic."
    else:
        fault = f"{subject} is an xschem schematic, and afekit needs a netlist."
        if path != schematic:
            steps = f"`cp -i {shlex.quote(str(path))} {shlex.quote(str(schematic))}` and {steps}"
    then = f"name that file, {netlist}, here" if cited_at else f"draft a spec with `afekit init --netlist {netlist}`"
    older = "xschem 2.8 has no `-o .`: leave it out, and put `set netlist_dir .` in ./xschemrc."
    raise bad_input(cited_at or Where(str(path)), f"{fault} Write it with {steps}, then {then}. {older}")


def _is_symbol(path: Path, text: str) -> bool:
    if path.suffix.lower() in (".sch", ".sym"):
        return path.suffix.lower() == ".sym"
    return bool(_PIN_BOX.search(text)) and not _INSTANCE_OR_WIRE.search(text)


def refuse_netlist(path: Path, text: str) -> None:
    """For a file that should be YAML. A netlist's first line is a title, and may look like a key."""
    _, _, below_title = text.partition("\n")
    if _YAML_KEY.search(below_title):
        return
    has_element = any(re.search(r"\d", line) for line in _ELEMENT.findall(text))
    if has_element or _DOT_CARD.search(text):
        remedy = f"Draft one with `afekit init --netlist {shlex.quote(str(path))}`."
        raise bad_input(Where(str(path)), f"this is a SPICE netlist, and a YAML spec belongs here. {remedy}")
