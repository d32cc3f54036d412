"""Reading ngspice's vectors and expressions as terms."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from afekit import expression
from afekit.arrays import BOLTZMANN, CHARGE
from afekit.draft.imported import terms
from afekit.draft.imported.functions import applied
from afekit.draft.imported.plots import Plot, Plots, Run
from afekit.draft.imported.surroundings import Surroundings
from afekit.draft.imported.terms import NotImportedError, Term, unit
from afekit.expression import Tree
from afekit.spice.functions import inlined
from afekit.spice.values import is_number, parse_value

_CONSTANTS = {"pi": math.pi, "e": math.e, "boltz": BOLTZMANN, "echarge": CHARGE, "kelvin": -273.15}
_SWEEP_NAMES = {
    "tran": ("time",),
    "ac": ("frequency", "hertz"),
    "noise": ("frequency",),
    "dc": ("v-sweep", "i-sweep", "temp-sweep"),
}
_OF_A_VOLTAGE = {"vd": "db", "vm": "abs", "vp": "ph", "vr": "real", "vi": "imag", "vg": "group_delay"}
"""ngspice goes by the first two letters, so `vmag` is `vm`."""
_WORDS = {"gt": ">", "lt": "<", "ge": ">=", "le": "<=", "eq": "==", "ne": "!=", "and": "&&", "or": "||", "not": "!"}
_PROBE = re.compile(r"(?<![\w.])(?:(\w+)\.)?(v(?:db|m|mag|p|ph|phase|r|re|real|i|im|imag|g)?|i)\s*\(([^()]*)\)")
_ODD_NAME = re.compile(r'@[^\s\[]+\[\w+\]|(?<![\w.])(?:[\w.]+#\w+|(?:v|i|temp)-sweep\b)|"[\w.#+<>\[\]-]+"')
_LAST_SAMPLE = re.compile(r"(?<![\w.])([\w.]+)\s*\[\s*length\s*\(\s*[\w.]+\s*\)\s*-\s*1\s*\]")
_INDEXED = re.compile(r"(?<![\w.])([\w.]+)\[\d+\]")
_PAR = re.compile(r"par\((.*)\)")


@dataclass
class Reader:
    """Reads against one `plot`. `result` gives a result from elsewhere, such as a measurement, by its name.

    `held` are terms that stand in a text under a name of afekit's own.
    """

    surroundings: Surroundings
    plots: Plots
    plot: Plot
    result: Callable[[str], Term | None]
    in_degrees: bool = False
    on_a_dot_line: bool = False
    held: dict[str, Term] = field(default_factory=dict)

    def signal(self, text: str) -> Term:
        """What a measurement reads. Of a complex vector, ngspice takes the real part."""
        if par := _PAR.fullmatch(text):
            term = replace(self, in_degrees=False).value(par[1])
            if self.plot.imported().kind == "ac" and not _is_linear(term.tree):
                raise NotImportedError("in ac, ngspice linearises a par() at the operating point. Write the expression")
        else:
            term = self.expression(text)
        if not term.is_vector:
            raise NotImportedError(f"{text} is one number, and no signal")
        return terms.real_part(term)

    def value(self, text: str) -> Term:
        """What follows an equals sign. On a dot line or in braces, a param goes before a node of its name."""
        if _PAR.fullmatch(text):
            return self.signal(text)
        if self.on_a_dot_line or text.startswith(("{", "'")):
            return terms.real_part(self._read(text, lambda name: self.surroundings.param(name) or self.named(name)))
        return terms.real_part(self.expression(text))

    def of_results(self, text: str) -> Term:
        """A PARAM, in which a measurement goes before a param."""
        reader = replace(self, in_degrees=False)
        return reader._read(text, lambda name: self.result(name) or self.surroundings.param(name) or self.named(name))

    def expression(self, text: str) -> Term:
        if not is_number(text) and (text in self.plot.vectors or text in self.surroundings.circuit.nodes):
            return self.named(text)  # It may hold any sign.
        return self._read(text, self.named)

    def hold(self, term: Term) -> str:
        name = f"held__{len(self.held)}"
        self.held[name] = term
        return name

    def _read(self, text: str, lookup: Callable[[str], Term]) -> Term:
        text = _PROBE.sub(lambda match: self.hold(self._probed(*match.groups())), text)
        text = _ODD_NAME.sub(self._odd_name, text)
        text = _LAST_SAMPLE.sub(lambda match: self.hold(self._applied("[-1]", [lookup(match[1])])), text)
        text = _INDEXED.sub(self._indexed, text)
        if not self.on_a_dot_line:
            text = re.sub(r"(?<![\w.])[a-z]{2,3}(?![\w.])", lambda match: _WORDS.get(match[0], match[0]), text)
        return self._term(inlined(parse_value(text), self.surroundings.scope.functions), lookup)

    def _odd_name(self, match: re.Match[str]) -> str:
        is_an_expression = match[0].startswith('"') and match[0].strip('"') not in self.surroundings.circuit.nodes
        return match[0] if is_an_expression and "#" not in match[0] else self.hold(self.named(match[0].strip('"')))

    def _indexed(self, match: re.Match[str]) -> str:
        if match[0] in self.surroundings.circuit.nodes:
            return self.hold(self.named(match[0]))
        if not match[0].endswith("[0]"):
            raise NotImportedError("it picks one of ngspice's own samples by its number. Use at()")
        return self.hold(self._applied("[0]", [self.named(match[1])]))

    def _term(self, tree: Tree, lookup: Callable[[str], Term]) -> Term:
        if isinstance(tree, float):
            return Term(tree)
        if isinstance(tree, str):
            return lookup(tree)
        function, *operands = tree
        if function in expression.PROBES:
            return self._probed(None, function, ",".join(operands))
        return self._applied(function, [self._term(operand, lookup) for operand in operands])

    def _applied(self, function: str, operands: list[Term]) -> Term:
        analysis = next((operand.analysis for operand in operands if operand.analysis), "")
        run = self.plot.run if self.plot.run and self.plot.run.name == analysis else self.plots.run_of(analysis)
        return applied(function, operands, run, self.in_degrees)

    def _probed(self, plot_name: str | None, function: str, inside: str) -> Term:
        if plot_name:
            plot = self.plots.named(plot_name)
            if plot is None:
                raise NotImportedError(f"afekit cannot tell which analysis {plot_name} is")
            return replace(self, plot=plot)._probed(None, function, inside)
        names = inside.replace('"', "").replace(",", " ").split()
        if not 1 <= len(names) <= (1 if function == "i" else 2):
            raise NotImportedError(f"{function}({inside}) has too many or too few names")
        if function == "i":
            return self._probe("i", *names)
        is_own_vector = len(names) == 1 and (names[0] in self.plot.vectors or names[0].endswith("-sweep"))
        voltage = self.named(names[0]) if is_own_vector else self._probe("v", *names)
        return voltage if function == "v" else self._applied(_OF_A_VOLTAGE[function[:2]], [voltage])

    def _probe(self, letter: str, *names: str) -> Term:
        run = self.plot.imported()
        if run.kind == "noise":
            raise NotImportedError("a noise analysis has no voltages or currents")
        tree = self.surroundings.probe(letter, *names)
        return run.vector(Term(tree, unit("V" if letter == "v" else "A"), is_complex=run.kind == "ac"))

    def named(self, name: str) -> Term:
        if name in self.held:
            return self.held[name]
        if name in self.plot.vectors:
            return available(name, self.plot.vectors[name])
        if self.plot.run and (own := _own_vector(name, self.plot.run)):
            return own
        if current := re.fullmatch(r"(.+)#branch|@([vl].*)\[i\]", name):
            return self._probe("i", current[1] or current[2])
        if name.startswith("@"):
            raise NotImportedError(f"a measurement reads no device parameter, such as {name}. See the device table")
        is_node = name in self.surroundings.circuit.nodes
        if is_node and self.plot.run:
            return self._probe("v", name)
        prefix, _, inner = name.partition(".")
        if inner and (plot := self.plots.named(prefix)):
            return replace(self, plot=plot).named(inner)
        if found := self.result(name) or self.surroundings.param(name):
            return found
        if name in _CONSTANTS:
            return Term(_CONSTANTS[name])
        if is_node or not self.surroundings.circuit.elements:
            return self._probe("v", name)
        raise NotImportedError(f"there is no node, vector or param '{name}'")


def available(name: str, term: Term | None) -> Term:
    if term is None:
        raise NotImportedError(f"it needs '{name}', which is not imported")
    return term


def _own_vector(name: str, run: Run) -> Term | None:
    """The sweep's variable, or a noise spectrum."""
    if name in _SWEEP_NAMES.get(run.kind, ()):
        return run.vector(run.x)
    if run.kind == "noise" and name == "onoise_spectrum":
        return run.vector(Term("onoise", unit("V/√Hz")))
    if run.kind == "noise" and name == "inoise_spectrum":
        return run.vector(Term("inoise", unit(f"{run.input_unit}/√Hz")))
    return None


def _is_linear(tree: Tree) -> bool:
    """Whether it is a weighted sum of probes, which linearising leaves as it is."""

    def is_fixed(part: Tree) -> bool:
        return not any(expression.calls_in(part, expression.PROBES))

    if not isinstance(tree, tuple):
        return False
    function, *operands = tree
    if function in ("+", "-", "neg", "real"):
        return all(map(_is_linear, operands))
    if function == "*" and is_fixed(operands[0]):
        return _is_linear(operands[1])
    if function in ("*", "/"):
        return _is_linear(operands[0]) and is_fixed(operands[1])
    return function in expression.PROBES
