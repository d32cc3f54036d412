"""What the netlist's names stand for: its nodes, its sources and its params."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from afekit import expression
from afekit.benches.custom import checks
from afekit.benches.custom.formula import BUILT_IN
from afekit.benches.custom.measuring import netlist_scope
from afekit.benches.custom.trees import Probe
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.scope import Scope
from afekit.draft.imported.terms import NotImportedError, Term, unit
from afekit.expression import ExpressionError, Tree


@dataclass(frozen=True)
class Surroundings:
    """`circuit` is empty if the netlist has a fault. `results` are the names that the netlist gives to its results."""

    design: Design
    circuit: Circuit
    vdd: float
    results: Collection[str]

    @property
    def scope(self) -> Scope:
        return netlist_scope(self.design, {"vdd": self.vdd})

    def probe(self, letter: str, *names: str) -> Probe:
        """ngspice puts an element's letter before its path, as in `v.x1.v2`."""
        if letter == "i":
            names = tuple(re.sub(r"^[a-z]\.(?=x)", "", name) for name in names)
        if not all(re.fullmatch(r"[^\s(),{}]+", name) and name.isprintable() for name in names):
            raise NotImportedError(f"a spec cannot name {letter}({', '.join(names)})")
        if self.circuit.elements:
            for fault in checks.unknown_in_probe((letter, *names), self.circuit):
                raise NotImportedError(fault.partition(". ")[0])
        return (letter, *names)

    def param(self, name: str) -> Term | None:
        """By its name, so that it follows the spec; by its value if that name means something else there."""
        if name == "vdd":
            return Term(name, unit("V"))
        if not self.scope.defines(name):
            return None
        value = self.scope.number(name)
        is_hidden = name in self.results or name in BUILT_IN or name in checks.TAKEN_NAMES
        return Term(value if is_hidden or not re.fullmatch(r"[a-z_][a-z0-9_]*", name) else name)

    def fixed_value(self, term: Term) -> float | None:
        """At the netlist's own conditions. None if it takes a simulation to tell."""
        if term.analysis or any(name in self.results for name in expression.names_in(term.tree)):
            return None
        try:
            value = self.scope.evaluate(term.tree)
        except ExpressionError:
            return None
        return value if isinstance(value, float) else None

    def over_vdd(self, term: Term) -> Tree:
        """With every other param worked out, since an analysis can use only the spec's."""
        scope = netlist_scope(self.design, {})
        for each in (scope, scope.outer):
            if each:
                each.values["vdd"] = "vdd"
        return scope.evaluate(term.tree)
