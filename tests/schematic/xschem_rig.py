"""Netlisting an export with xschem, on stand-ins for the SKY130 symbols, and telling whether two circuits are one."""

import os
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

from afekit.circuit.completion import completed
from afekit.circuit.design import Design
from afekit.circuit.flatten import flatten
from afekit.pdk.library import default_library
from afekit.spice.netlist import read_netlist

N_TYPE = [(20, -30), (-20, 0), (20, 30), (20, 0)]
P_TYPE = [(20, 30), (-20, 0), (20, -30), (20, 0)]
DOWN = [(0, -30), (0, 30)]
UP = [(0, 30), (0, -30)]
FET = "W L nf ad as pd ps nrd nrs sa sb sd mult m=mult"
# The pins in the order of the nodes, and the params: each is the attribute of its name, or of the one after "=".
STAND_INS = {
    "nfet_01v8 nfet_01v8_lvt nfet_03v3_nvt nfet_05v0_nvt nfet_g5v0d10v5": (N_TYPE, FET),
    "pfet_01v8 pfet_01v8_lvt pfet_01v8_hvt pfet_g5v0d10v5": (P_TYPE, FET),
    "npn_05v5": (N_TYPE, "m mult=m"),
    "pnp_05v5": (P_TYPE[:3], "m mult=m"),
    "res_high_po res_xhigh_po res_generic_nd": ([*UP, (-20, 0)], "W L mult m=mult"),
    "res_xhigh_po_0p35": ([*UP, (-20, 0)], "L mult m=mult"),
    "res_generic_po res_generic_m1": (UP, "W L m=mult"),
    "cap_mim_m3_1 cap_mim_m3_2": (DOWN, "W L MF m=MF"),
    "cap_var_lvt": ([*DOWN, (-40, 20)], "W L VM m=VM"),
    "vpp_cap": ([*DOWN, (-20, 10)], "mult m=mult"),
    "diode": (UP, "area perim"),
}


def write_stand_ins(folder):
    (folder / "sky130_fd_pr").mkdir(parents=True)
    for names, (pins, params) in STAND_INS.items():
        settings = [f"{word.split('=')[0]}=@{word.split('=')[-1]}" for word in params.split()]
        card = f"@name @pinlist sky130_fd_pr__@model {' '.join(settings)} spiceprefix=@spiceprefix"
        lines = [f'G {{type=device format="{card}" template="name=M1"}}', "V {}", "S {}", "E {}"]
        lines += [f"B 5 {x - 2} {y - 2} {x + 2} {y + 2} {{name=p{k} dir=inout}}" for k, (x, y) in enumerate(pins)]
        for name in names.split():
            (folder / f"sky130_fd_pr/{name}.sym").write_text("\n".join([*lines, ""]))
    return folder


def netlisted(sheet, symbols):
    """The path of xschem's netlist. xschem's own devices come first on its path, as they do for most users."""
    program = shutil.which("xschem")
    assert program, "These tests need xschem. Run `scripts/setup dev`."
    library = Path(program).resolve().parents[1] / "share/xschem/xschem_library"
    folder = sheet.parent
    path = f"{library}:{library}/devices:{symbols}"
    (folder / "xschemrc").write_text(f"set XSCHEM_LIBRARY_PATH {{{path}}}\nset netlist_dir {{{folder}}}\n")
    done = subprocess.run(
        [program, "-n", "-s", "-q", "-x", "-r", "--rcfile", str(folder / "xschemrc"), str(sheet)],
        cwd=folder,
        env=os.environ | {"HOME": str(folder), "PWD": str(folder)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    netlist = sheet.with_suffix(".spice")
    assert netlist.exists(), done.stdout + done.stderr
    # xschem 2.8 cannot join two attributes, so the stand-ins write the prefix last.
    text = netlist.read_text().replace("\n+", " ")
    netlist.write_text(re.sub(r"(?m)^(.*) spiceprefix=(\w?) *$", r"\2\1", text))
    return netlist


def flat(design, params=None):
    """With its pins on nodes that are named after their places."""
    pins = {pin: f"tb_{place}" for place, pin in enumerate(design.pins)}
    return flatten(design, "tt", params, pins)


def flat_of_spec(spec):
    return flat(spec.subject.design, spec.subject.conditions(spec.plan.nominal).params)


def flat_of_file(path):
    netlist = completed(read_netlist(path), default_library())
    return flat(Design(netlist, path.stem, default_library()))


def _rounded(text):
    return re.sub(r"(?<![\w.])\d[\d.]*(e[-+]?\d+)?", lambda number: f"{float(number[0]):.7g}", text)


def _lines(circuit):
    """Each as its text without names, and the nodes and elements that it names."""
    names = {*circuit.nodes.values(), *circuit.names.values()}
    models = {name: f"{model.type} {_sorted(model.text)}" for name, model in circuit.models.items()}
    texts = [f"{element.kind} {_with_sorted_params(element)}" for element in circuit.elements]
    texts += [f".ic {node} {volts}" for node, volts in circuit.initial.items()]
    texts += [f".nodeset {node} {volts}" for node, volts in circuit.nodesets.items()]
    for text in texts:
        kind, _, rest = text.partition(" ")
        pieces = re.split(r"((?<![\w.%])[a-z_]\w*(?![\w=(]))", rest)
        named = [piece for piece in pieces if piece in names and not piece.startswith("tb_")]
        blank = ["#" if piece in named else models.get(piece, piece) for piece in pieces]
        yield f"{kind} {_rounded(''.join(blank))}", named


def _sorted(text):
    return " ".join(sorted(text.split()))


def _with_sorted_params(element):
    head, *params = re.split(r" (?=\w+=)", str(element))
    return " ".join([head, *sorted(param for param in params if not re.fullmatch(r"m=1(\.0)?", param))])


def fingerprint(circuit):
    """The lines, each with a number for all that lies around it. Names play no part."""
    lines = list(_lines(circuit))
    colours = {}
    for _ in range(8):
        around = {}
        for text, named in lines:
            colour = hash((text, *(colours.get(name) for name in named)))
            for place, name in enumerate(named):
                around.setdefault(name, []).append((place, colour))
        colours = {name: hash(tuple(sorted(seen))) for name, seen in around.items()}
    return Counter((text, *(colours[name] for name in named)) for text, named in lines)


def assert_same(one, other):
    first, second = (Counter(text for text, _ in _lines(circuit)) for circuit in (one, other))
    assert first == second, [[text[:300] for text in odd][:3] for odd in (first - second, second - first)]
    assert fingerprint(one) == fingerprint(other), "The devices are the same, and their connections are not."
    assert one.options == other.options
