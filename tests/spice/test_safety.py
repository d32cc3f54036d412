"""No netlist makes afekit, or a deck that it writes, do anything but simulate."""

import random
import re
import subprocess
from pathlib import Path

import pytest
from reference import CASES, LONG, OTA5, approx
from test_reading import AT_DC, IN_AC, IN_TIME, INPUTS

import afekit
from afekit.circuit.design import whole_netlist
from afekit.circuit.flatten import flatten
from afekit.circuit.scope import Scope
from afekit.expression import ExpressionError
from afekit.pdk.library import default_library
from afekit.quantity import value_in
from afekit.simulator.session import Session
from afekit.spice.netlist import parse_netlist
from afekit.spice.writer import netlist_text

OUT = "bench:\n  kind: custom\n  analyses: {op: {kind: op}}\n  measurements: {o: {of: op, value: v(o)}}\n"
SOUND = "* title\n.func f(x) {2*x}\nV1 o 0 {f(1)}\nR1 o 0 1k\n"
SEPARATORS = "\f\v\x1c\x1d\x1e\x85\u2028\u2029"
COMMAND = ".control{0}shell touch RAN{0}.endc"


@pytest.mark.parametrize(
    "hostile",
    [
        *(f".func g(x) {{x}}{sign}{COMMAND.format(sign)}" for sign in "\f\x85\u2028"),
        *(f"* remark{sign}{COMMAND.format(sign)}" for sign in "\v\u2029"),
        "*# shell touch RAN",
        "params: *# shell touch RAN",
        ".if (0)\nparams: *# shell touch RAN\n(.control\n\x01*# shell touch RAN\n.endif",
        ".if (0)\nA1 o m\n.model m d_process(process_file=touch)\n.endif",
        "R`touch${IFS}RAN` o `touch${IFS}RAN` 1k",
        ".option foo=`touch${IFS}RAN` method=`touch${IFS}RAN`",
        '.param unused="x\n+ *# shell touch RAN"',
    ],
)
def test_no_command_runs_in_afekit_or_in_what_it_writes(work, hostile):
    try:
        results = work.run('name: "x\\n.control\\nshell touch RAN\\n.endc"\n' + OUT, SOUND + hostile)
    except afekit.InputError as error:
        assert "dut.spice:" in str(error)
    else:
        assert results.nominal["o"] == approx(2)
        exported = work.write("exported.spice", afekit.netlist(work.folder / "spec.yaml") + ".op\n.end\n")
        for deck in [exported, *afekit.replay(work.folder / "spec.yaml", out=work.folder / "replay")]:
            done = subprocess.run(["ngspice", "-b", deck], cwd=work.folder, capture_output=True, text=True)
            assert re.search(r"(?m)^\s*o\s.*2\.0+e\+00", done.stdout) or deck != exported, done.stderr
    assert not [*work.folder.rglob("RAN"), *Path().glob("RAN")]


@pytest.mark.parametrize(
    ("cards", "says"),
    [
        ('.model m d_process(process_file="touch")', "starts a program"),
        ('.subckt idle a\n.MODEL m D_COSIM simulation="x.so"\n.ends', "loads a library"),
        ("A1 o m\n.model m print_to_file", "knows no A element of the type 'print_to_file'"),
        ("N1 o 0 m\n.model m psp103", "needs a library loaded"),
        ("V2 a 0 dc 0 external", "another program"),
    ],
)
def test_what_reaches_outside_the_simulation_is_refused(work, cards, says):
    assert re.search(rf"dut\.spice:[56]: .*{says}", work.faults(OUT, SOUND + cards))


def test_a_logic_family_includes_no_file(work):
    netlist = SOUND + 'A1 o y m\n.model m d_inverter(family="x")\nR2 y 0 1k'
    assert "include a file of that name" in afekit.check(work.spec(OUT, netlist))[0]
    assert "family" not in afekit.netlist(work.folder / "spec.yaml")


SCRAPS = [*SEPARATORS, *"\n\t\r\x01\x1b\x7f\u202e\ue000٣²µ'\"`$;#*+-=,.:?!%~\\/|&<>(){}[] ", "\n+", "\n*#", "\n."]
SCRAPS += [
    ".control",
    "shell",
    "params:",
    ".endc",
    ".if (",
    ".else",
    ".ends",
    ".include ",
    "1e999",
    "0",
    "-1",
    "9" * 400,
]
SCRAPS += ["v(", "poly(", "table", "temper", "m=0", "gnd", "null", "&a", "*a", "!!", "1e-999", "**"]
NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
# Every name in a flat deck is made of these signs, and every line starts with an element or one of five keywords.
FLAT_LINE = re.compile(
    rf"\* afekit|[a-z]_[a-z0-9_]+ [a-z0-9_ .,+\-*/=(){{}}\[\]<>!?:&|%~]*"
    rf'|\.model mod_[a-z0-9_]+ [a-z0-9_ .+\-=\[\]"]*|\.(?:ic|nodeset) v\([a-z0-9_]+\)={NUMBER}'
    rf"|\.param vcc={NUMBER}|\.option(?: [a-z0-9]+=(?:{NUMBER}|gear|trap))+"
)
WRITTEN_LINE = re.compile(
    r"|(?:[A-Za-z]|\+ |\.(?:subckt|ends|param|func|model|global|option|ic|nodeset|if|endif)\b)"
    r"[^\x00-\x1f`$;'\x7f-\U0010ffff]*"
)


def mutated(text, chance):
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(text) + 1)
        end = start + chance.choice([0, 0, 1, 1, 3, 12])
        other = chance.randrange(len(text) + 1)
        text = text[:start] + chance.choice([*SCRAPS, *20 * ["", text[other : other + 9]]]) + text[end:]
    return text


def assert_clear(error):
    for problem in error.problems:
        assert problem.where and str(problem).isprintable() and problem.message.endswith((".", "?")), problem


@pytest.mark.parametrize("batch", range(LONG))
def test_a_mutated_netlist_gives_a_clean_deck_or_a_clear_message(tmp_path, batch):
    bodies = [INPUTS + body for body in (*AT_DC.values(), *IN_AC.values(), *IN_TIME.values())]
    bodies.append(f"{OTA5.read_text()}\nX1 a b c d e 0 ota5\n.ic v(a)=1\n.nodeset v(b)=1\n.temp 50\n.tran 1n 1u uic")
    decks = 0
    for seed in range(3000 * batch, 3000 * batch + 3000):
        chance = random.Random(seed)
        body = chance.choice(bodies)
        kept = len(INPUTS) if body.startswith(INPUTS) and chance.random() < 0.9 else 0
        text = chance.choice(["* title\n", ""]) + body[:kept] + mutated(body[kept:], chance)
        try:
            netlist = parse_netlist(text, tmp_path / "dut.spice")
            written = netlist_text(netlist).split("\n")
            assert [line for line in written if not WRITTEN_LINE.fullmatch(line)] == [], repr(text)
            deck = Session.deck(flatten(whole_netlist(netlist, default_library())), 27.0, None)
        except afekit.InputError as error:
            assert_clear(error)
        else:
            decks += 1
            odd = [line for line in deck if not FLAT_LINE.fullmatch(line) or re.search(r"\b(inf|nan)\b", line)]
            assert odd == [], repr(text)
    assert 300 < decks < 2700


@pytest.mark.parametrize("batch", range(LONG))
def test_a_mutated_expression_gives_a_number_or_a_clear_message(batch):
    texts = ["{a*2.5k + pwr(-2, 3)/(1 < a ? 3u : 4)}", "2 * 50 um^2 + max(1 um², 10^-3 mm2)", "40 nV/√Hz", "1/2 V/us"]
    for seed in range(5000 * batch, 5000 * batch + 5000):
        chance = random.Random(seed)
        text = mutated(chance.choice(texts), chance)
        for read in (Scope({"a": "2"}).number, lambda text: value_in("m²", text, {})):
            try:
                assert abs(read(text)) < float("inf")
            except ExpressionError as error:
                assert str(error)


CUSTOM = """\
circuit: {netlist: bench.spice}
params: {k: 2 * vdd}
bench:
  kind: custom
  analyses: {f: {kind: ac, start: 1, stop: 1 MHz}, n: {kind: noise, output: o, start: 1, stop: 9}}
  measurements: {g: {of: f, value: "at(db(v(o, b[0])), k)", unit: dB, plot: phase(v(o))}}
sweep: {k: [1, 2]}
limits: {g: {min: -3 dB}}
"""


@pytest.mark.parametrize("batch", range(LONG))
def test_a_mutated_spec_gives_warnings_or_a_clear_message(work, batch):
    work.write("ota5.spice", OTA5.read_text())
    work.write("bench.spice", "* title\n.param k=1\nV1 b[0] 0 ac 1\nR1 b[0] o {k}\nC1 o 0 1n")
    for seed in range(400 * batch, 400 * batch + 400):
        chance = random.Random(seed)
        (work.folder / "spec.yaml").write_text(
            mutated(chance.choice([CUSTOM, (CASES / "ota5.yaml").read_text()]), chance)
        )
        try:
            assert isinstance(afekit.check(work.folder / "spec.yaml"), list)
        except afekit.InputError as error:
            assert_clear(error)
