"""A made-up extraction of 4,000 transistors, as magic writes one: flat, a line a finger, with wires and capacitors.

Half of them are the five-transistor OTA, 100 slices wide. The rest are mirrors and logic on its supply. Every slice and
cell hangs from the rails and its signals by wires of its own, so that no two fingers are in parallel or at one bias.
"""

import random

_SLICES = 100
_CELLS = 100
_SHARED = ("inp", "inn", "out", "ibias", "mir", "tail", "vdd", "vss")


class Layout:
    def __init__(self):
        self.draw = random.Random(1)
        self.lines = []
        self.nodes = []

    def add(self, letter, text):
        self.lines.append(f"{letter}{len(self.lines)} {text}")

    def fet(self, kind, nodes, w, length):
        junctions = f"ad={w * 0.29:.4g} pd={2 * w + 0.58:.4g} as={w * 0.29:.4g} ps={2 * w + 0.58:.4g}"
        self.add("X", f"{nodes} sky130_fd_pr__{kind}_01v8 {junctions} w={w} l={length}")

    def parasitics(self, node):
        """To the substrate, and to a neighbour."""
        self.add("C", f"{node} vss {self.draw.uniform(0.1, 1):.3f}f")
        if self.nodes:
            self.add("C", f"{node} {self.draw.choice(self.nodes[-20:])} {self.draw.uniform(0.01, 0.2):.3f}f")
        self.nodes.append(node)

    def wire(self, start, end, ohms):
        self.add("R", f"{start} {end} {ohms * self.draw.uniform(0.5, 2):.4f}")
        self.parasitics(end)
        return end

    def tap(self, net, place):
        """A trunk with ten stops, and a stub from one of them."""
        if place % 10 == 0:
            self.wire(net, f"{net}.n{place // 10}", 0.5)
        return self.wire(f"{net}.n{place // 10}", f"{net}.t{place}", 4)

    def slice(self, place):
        at = {net: self.tap(net, place) for net in _SHARED}
        groups = [
            ("nfet", "ibias", "ibias", "vss", 2, 2, 1),
            ("nfet", "tail", "ibias", "vss", 4, 2, 1),
            ("nfet", "mir", "inp", "tail", 4, 2.5, 0.5),
            ("nfet", "out", "inn", "tail", 4, 2.5, 0.5),
            ("pfet", "mir", "mir", "vdd", 3, 3.3, 1),
            ("pfet", "out", "mir", "vdd", 3, 3.3, 1),
        ]
        for kind, drain, gate, source, fingers, w, length in groups:
            well = at["vss"] if kind == "nfet" else at["vdd"]
            for _ in range(fingers):
                contact = self.wire(at[drain], f"{drain}.c{len(self.lines)}", 9)
                self.fet(kind, f"{contact} {at[gate]} {at[source]} {well}", w, length)

    def cell(self, place):
        """Eight inverters at rest, and two branches of bias."""
        vdd, vss, bias = (self.tap(net, _SLICES + place) for net in ("vdd", "vss", "ibias"))
        outputs = [vss]
        for k in range(8):
            gate = self.wire(self.draw.choice(outputs), f"a_{place}_g{k}#", 40)
            outputs.append(f"a_{place}_n{k}#")
            self.parasitics(outputs[-1])
            self.fet("nfet", f"{outputs[-1]} {gate} {vss} {vss}", self.draw.choice([0.42, 0.65, 1, 2]), 0.15)
            self.fet("pfet", f"{outputs[-1]} {gate} {vdd} {vdd}", self.draw.choice([0.42, 1, 2, 4]), 0.15)
        for k in range(2):
            node = f"x{place}.net{k}"
            self.parasitics(node)
            self.fet("nfet", f"{node} {bias} {vss} {vss}", self.draw.choice([0.42, 1, 2]), 8)
            self.fet("pfet", f"{node} {node} {vdd} {vdd}", self.draw.choice([1, 2, 4]), 1)


def netlist():
    layout = Layout()
    for place in range(_SLICES):
        layout.slice(place)
    for place in range(_CELLS):
        layout.cell(place)
    return "\n".join([".subckt ota5 inp inn out ibias vdd vss", *layout.lines, ".ends", ""])
