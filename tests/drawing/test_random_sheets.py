"""Seeded random circuits. However odd, each must be drawn tidily, with the connections that are simulated."""

import random
from dataclasses import replace

import pytest
from reference import LONG
from sheets import assert_shows_the_circuit, checked_pictures, design_of, schematic_of

from afekit.circuit.flatten import flatten

NAMES = ("inp", "inn", "out", "outp", "outn", "clk", "bias", "en", "a_rather_long_name_of_a_net", "d[3]", "x1#", "vdda")


class Author:
    """Mixes the motifs of analog design with parts that go anywhere."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.subckts = {}
        self.lines = []
        self.nets = []

    def net(self):
        return self.random.choice([*self.nets, *self.nets, "vdd", "vss", "0"])

    def new_net(self):
        self.nets.append(f"n{len(self.nets)}")
        return self.nets[-1]

    def add(self, letter, *words):
        self.lines.append(" ".join([f"{letter}{len(self.lines)}", *words]))

    def fet(self, kind, drain, gate, source, width=None):
        bulk = self.random.choice([{"n": "vss", "p": "vdd"}[kind]] * 8 + [source, self.net()])
        ends = self.random.choice([(drain, source)] * 4 + [(source, drain)])
        flavour = self.random.choice(["", "", "", "_lvt"]) if width is None else ""
        size = f"W={width or self.random.choice([1, 2, 12.5])} L=1"
        self.add("XM", ends[0], gate, ends[1], bulk, f"sky130_fd_pr__{kind}fet_01v8{flavour}", size)

    def stray(self):
        one, other = self.net(), self.net()
        choice = self.random.randrange(10)
        if choice < 4:
            self.fet(self.random.choice("np"), one, self.net(), other)
        elif choice < 9:
            letter, value = self.random.choice([("Ra", "10k"), ("Ca", "1p"), ("L", "1u"), ("V", "1"), ("I", "1u")])
            self.add(letter, one, other, value)
        else:
            self.add("E", one, other, self.net(), self.net(), "10")

    def pair(self):
        tail, left, right = self.new_net(), self.new_net(), self.new_net()
        own, rail, load, far = self.random.choice([("n", "vss", "p", "vdd"), ("p", "vdd", "n", "vss")])
        self.fet(own, tail, self.net(), rail)
        for drain, other in ((left, right), (right, left)):
            self.fet(own, drain, self.net(), tail, width=4)
            self.fet(load, drain, self.random.choice([left, drain, other]), far, width=2)

    def stack(self):
        gate = self.net()
        nets = ["vdd", *(self.new_net() for _ in range(self.random.randint(1, 4))), "vss"]
        for k in range(len(nets) - 1):
            for _ in range(self.random.choice([1, 1, 2])):
                self.fet("p" if k < len(nets) // 3 + 1 else "n", nets[k], gate, nets[k + 1], width=1)

    def instance(self):
        if self.subckts:
            name, ports = self.random.choice(list(self.subckts.items()))
            self.add("X", *(self.net() for _ in ports), "vdd", "vss", name)

    def subckt(self, name, size):
        ports = self.random.sample(NAMES, self.random.randint(1, 5))
        self.nets = list(ports)
        self.lines.append(f".subckt {name} {' '.join(ports)} vdd vss")
        for _ in range(self.random.randint(1, size)):
            self.random.choice([self.stray, self.stray, self.stray, self.pair, self.stack, self.instance])()
        self.lines.append(".ends")
        self.subckts[name] = ports

    def netlist(self):
        self.lines += [
            "* random",
            ".subckt tgate a b on onb vdd vss",
            "XN a on b vss sky130_fd_pr__nfet_01v8 W=1 L=1",
            "XP a onb b vdd sky130_fd_pr__pfet_01v8 W=1 L=1",
            ".ends",
        ]
        self.subckts["tgate"] = ["a", "b", "on", "onb"]
        for name, size in (("leaf", 2), ("middle", 5), ("top", 14)):
            self.subckt(name, size)
        return "\n".join(self.lines)


def made_up_bias(design, seed):
    """No circuit's, so that the layout meets voltages and currents that contradict each other."""
    draw = random.Random(seed)
    circuit = flatten(design)
    volts = {node: draw.choice([0.0, 1.8, draw.uniform(0, 1.8)]) for node in circuit.nodes}
    return {"volts": volts, "currents": {path: 10 ** draw.uniform(-14, -4) for path in circuit.devices}}


@pytest.mark.parametrize("seed", range(40 * LONG))
def test_a_random_circuit_is_drawn_as_it_is_connected(seed):
    design = design_of(Author(seed).netlist())
    bias = made_up_bias(design, seed) if seed % 3 else {}
    assert_shows_the_circuit(design, schematic_of(design, exact=seed % 4 == 0, **bias))


def test_the_check_sees_a_pin_on_the_wrong_net():
    design = design_of(Author(1).netlist())
    schematic = schematic_of(design)
    top = schematic.diagrams[0]
    fet = next(part for part in top.parts if part.is_transistor)
    wrong = next(net for part in top.parts for net in part.pins.values() if net not in fet.pins.values())
    top.parts[top.parts.index(fet)] = replace(fet, pins=fet.pins | {"g": wrong})
    checked_pictures(schematic)
    with pytest.raises(AssertionError):
        assert_shows_the_circuit(design, schematic)
