"""A schematic where a netlist belongs, and either where a spec does."""

import re
import shlex
import shutil
import subprocess

import pytest
from reference import OTA5, OTA5_BENCH

import afekit

DIVIDER = """\
G {}
V {}
S {}
E {}
C {devices/res} 0 0 0 0 {name=R1 value=1k}
C {devices/iopin} 0 -30 0 0 {name=p1 lab=vdd}
C {devices/iopin} 0 30 0 0 {name=p2 lab=vss}
"""
NEWER = "v {xschem version=3.4.4 file_version=1.2\n}\n" + DIVIDER
SYMBOL = 'G {type=subcircuit\nformat="@name \\{x\\}"}\nV {}\nB 5 -2.5 -2.5 2.5 2.5 {name=a dir=in}\n'


@pytest.mark.parametrize("command", ["check", "run", "size", "netlist", "replay", "init --netlist"])
def test_a_schematic_needs_a_netlist(work, command):
    work.write("my amp.sch", NEWER)
    done = work.cli(*command.split(), "my amp.sch")
    assert done.returncode == 2
    assert done.stderr.startswith("error: my amp.sch: this is an xschem schematic, and afekit needs a netlist.")
    assert "`xschem -n -s -q -x -o . 'my amp.sch'`" in done.stderr
    assert "`afekit init --netlist 'my amp.spice'`" in done.stderr
    assert [path.name for path in work.folder.iterdir()] == ["my amp.sch"]


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("a.sch", DIVIDER, "schematic"),
        ("a.spice", NEWER, "schematic"),
        ("a.sym", SYMBOL, "symbol"),
        ("a", SYMBOL, "symbol"),
    ],
)
def test_the_line_that_names_one_is_at_fault(work, name, text, kind):
    path = work.write(name, text)
    as_netlist = work.faults(f"circuit: {{netlist: {name}}}\n{OTA5_BENCH}")
    assert f"spec.yaml:1: {path} is an xschem {kind}" in as_netlist
    included = work.faults(OTA5_BENCH, f"* top\n.include {name}\n{OTA5.read_text()}")
    assert f"dut.spice:2: {path} is an xschem {kind}" in included
    assert f"{work.folder / 'a.sch'}`, then name that file, a.spice, here" in included


@pytest.mark.skipif(not shutil.which("xschem"), reason="needs xschem")
def test_the_remedy_works(work):
    work.write("cells/divider.sch", DIVIDER)
    xschem, init = re.findall(r"`(.*?)`", work.cli("check", "cells/divider.sch").stderr)[:2]
    options = {"cwd": work.folder, "stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": 60}
    if "--netlist_path" not in subprocess.run(["xschem", "-h"], **options).stdout:
        xschem = xschem.replace("-o . ", "")
        work.write("xschemrc", "set netlist_dir .\n")
    subprocess.run(shlex.split(xschem), **options)
    assert "R1" in (work.folder / "divider.spice").read_text()
    assert work.cli(*shlex.split(init)[1:]).returncode == 0


@pytest.mark.parametrize(
    "text", [OTA5.read_text(), "Title: a divider\nV1 a 0 1\nR1 a 0 1k\n", "**.subckt top a\n\tR1 a 0 1k\n**.ends\n"]
)
def test_a_netlist_is_no_spec(work, text):
    work.write("mine.cir", text)
    done = work.cli("check", "mine.cir")
    assert done.returncode == 2
    assert "this is a SPICE netlist" in done.stderr and "`afekit init --netlist mine.cir`" in done.stderr


def test_a_name_or_a_stray_line_is_no_proof(work):
    work.write("amp.sch", OTA5.read_text())
    assert afekit.check(work.spec("circuit: {netlist: amp.sch}\n" + OTA5_BENCH)) == []
    assert "not valid YAML" in work.faults(OTA5_BENCH + ".param a=1\nR1 a b 1k\nlimits: {}\n", OTA5)
