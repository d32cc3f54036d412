"""Seeded random netlists, whose flat deck must equal ngspice's own reading."""

import random

import pytest
from readings import assert_read_alike
from reference import LONG

NAMES = ("p", "q", "r", "s")


class Author:
    """Writes hierarchies of linear parts and laws. It keeps to what ngspice reads as it is written."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.functions = []
        self.subckts = {}

    def pick(self, *choices):
        return self.random.choice(choices)

    def number(self):
        value = self.random.randint(1, 40)
        return self.pick(f"{value / 10}", f"{value}00m", f"{value}e-1", f"0.{value:03}k", f"{value}00000u")

    def expression(self, names, depth=3, probes=()):
        """Bounded, and finite for any operands."""
        if depth == 0 or self.random.random() < 0.15:
            return self.pick(self.number(), *names, *probes)
        a, b, c = (self.expression(names, depth - 1, probes) for _ in range(3))
        # A comparison is with a number that no operand equals, so that rounding cannot decide it.
        test = f"({a}){self.pick('<', '>', '<=', '>=')}1.2345"
        forms = [f"{a}+{b}", f"{a} - ({b})", f"({a})*({b})", f"({a})/(1+abs({b}))", f"(-({a}))", f"sin({a})*{b}"]
        forms += [f"tanh({a})**{self.pick(2, 3)}", f"pwr(sin({a})-2,3)", f"pow(cos({a})-2,3)", f"sqrt(1+abs({a}))"]
        forms += [f"min({a},{b})", f"max({a}, {b})", f"({test} ? ({b}) : ({c}))", f"(({test}) || (({b})>2.3456))"]
        forms += [f"{name}({a},{b})" for name in self.functions]
        return self.pick(*forms)

    def value(self, form, names):
        text = form.format(self.expression(names, 2))
        return self.pick(f"{{{text}}}", f"'{text}'")

    def element(self, index, nodes, names, sensed):
        a, b = self.random.sample(nodes, 2)
        forms = [
            f"R{index} {a} {b} {self.value('1k*(2+sin({}))', names)}{self.pick('', ' m=2', ' tc1=2m')}",
            f"I{index} {a} {b} {self.pick('', 'DC ', 'dc=')}{self.value('1m*sin({})', names)}",
            f"G{index} {a} {b} {sensed} 0 {self.value('1m*cos({})', names)}",
            f"B{index} {a} {b} I=1m*sin({self.expression(names, 2, [f'v({sensed})'])})",
            f"G{index} {a} {b} value={{1m*cos({self.expression(names, 2, [f'v({sensed},0)'])})}}",
            f"G{index} {a} {b} table {{v({sensed})}} = (-1,-1m) (0.3,0) (2,3m)",
        ]
        if self.subckts:
            name = self.pick(*self.subckts)
            # A value names only params that the subcircuit lacks, or the one that it sets.
            outer = [other for other in names if other not in self.subckts[name]]
            given = self.random.sample(self.subckts[name], self.random.randint(0, 2))
            usable = {key: [*outer, key] if key in names else outer for key in given}
            settings = [f"{key}={self.value('sin({})', usable[key])}" for key in given]
            forms += 4 * [f"X{index} {a} {b} {sensed} {name} {' '.join(settings)}"]
        line = self.pick(*forms)
        return self.pick(line, line.upper(), line.replace(" ", "\n+ ", 1), f"{line} ; remark")

    def body(self, nodes, names, sensed):
        lines = [f"RG{index} {node} 0 1k" for index, node in enumerate(nodes)]
        for index in range(self.random.randint(2, 4)):
            first, second, third = (self.element(index, nodes, names, sensed) for _ in range(3))
            tests = [f"({self.pick(*names)} {self.pick('<', '>')} {self.number()}+0.0123)" for _ in range(2)]
            choice = f".if {tests[0]}\n{first}\n.elseif {tests[1]}\n{second}\n.else\n{third}\n.endif"
            lines.append(self.pick(first, first, choice, f".if {tests[0]}\n{first}\n.endif"))
        return lines

    def netlist(self):
        lines = []
        for index, name in enumerate(NAMES):
            lines.append(f".param {name}={self.value('3*sin({})', NAMES[:index])}")
        self.random.shuffle(lines)
        lines.append(f".param g={self.number()}")
        for name in ("fa", "fb"):
            lines.append(f".func {name}(x,y) {{sin({self.expression(['x', 'y', 'g'], 2)})+x*y/9}}")
            self.functions.append(name)
        for name in ("ca", "cb", "cc"):
            own = self.random.sample(NAMES, 2)
            lines.append(f".subckt {name} a b in {' '.join(f'{key}={self.number()}' for key in own)}")
            lines.append(f".param {name}_own={self.value('cos({})', own)}")
            lines += [*self.body(["a", "b", "mid"], [*NAMES, f"{name}_own"], "in"), ".ends"]
            self.subckts[name] = own
        lines += [f"V1 in 0 {self.value('sin({})', NAMES)}", "XA n1 n2 in cc", "XB n2 n3 in cb"]
        return "\n".join([*lines, *self.body(["n1", "n2", "n3"], list(NAMES), "in")])


@pytest.mark.parametrize("batch", range(2 * LONG))
def test_the_flat_deck_equals_ngspices_reading(tmp_path, batch):
    for seed in range(20 * batch, 20 * batch + 20):
        assert_read_alike(tmp_path, Author(seed).netlist(), ("n1", "n2", "n3"), temp=70)
