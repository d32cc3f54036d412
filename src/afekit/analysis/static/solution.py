"""Finding an operating point with ngspice, and reading its transistors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from afekit.analysis.linear import switches
from afekit.analysis.linear.bsim_layout import has_known_layout, layout_of
from afekit.analysis.simulation import Simulation
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element, source
from afekit.circuit.outline import outline_of
from afekit.errors import SimulationError

NOISE_REFERENCE = source("v_tb_noise", "tb_noise", "0", ac=(1.0,))
"""Noise analysis insists on an input source with AC."""
_ABSURD_VOLTS = 1000
_BODY_CURRENTS = ("ibd", "ibs", "isub", "igidl", "igisl")
_NEGLIGIBLE_DROP = 2e-5  # volts across a transistor's body


class Solution:
    """`circuit` is the one to run further analyses on: it starts at the solution, and its switches stand still.

    A large circuit is solved without what carries no direct current: its capacitors and body resistors. ngspice spends
    its time in ordering the matrix, and that leaves it under half the rows. `held` is then the whole circuit, as
    ngspice would get it.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._session = simulation.session
        circuit = simulation.circuit
        self._is_lean = circuit.is_large
        self._bodiless = _with_known_layout(circuit) if self._is_lean else set()
        guess: Mapping[str, float] = self._session.solution
        if self._is_lean and not guess and not self._session.attempt:
            guess = _from_outline(simulation)
        self._search(replace(circuit, guess=guess))
        if any(element.kind == "s" for element in circuit.elements):
            self._solve(switches.frozen(self.circuit, self.trace))
        if self._is_lean:
            self._give_bodies_back()

    def _search(self, circuit: Circuit) -> None:
        session = self._session
        self._solve(circuit)
        searched, guessed = session.said("stepping"), session.said("transient op")
        if searched or guessed or self._is_lean:
            # ngspice searches anew in every analysis, unless it is told where the solution is.
            self._simulation.start_near(self.trace)
            self._use(replace(circuit, guess=session.solution))
            if guessed:
                self._solve(self.circuit)
        if session.said("transient op"):
            # ngspice's last resort is the state after a 10 µs transient, settled or not.
            raise SimulationError("the operating point does not converge. Does a node float? A .nodeset may help")
        terminals = {node for _, fet in circuit.transistors() for node in fet.nodes} - {"0"}
        if any(abs(self.trace.vectors[node][0]) > _ABSURD_VOLTS for node in terminals):
            raise SimulationError(f"the operating point has over {_ABSURD_VOLTS} V on a transistor. Does a node float?")

    def _use(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._whole_deck = -1

    def _quiet(self) -> Simulation:
        """The netlist's own AC sources would add to the bench's."""
        quiet = [replace(e, waves={**e.waves, "ac": (0.0,)}) for e in self.circuit.elements if e.waves]
        return self._simulation.of(self.circuit.with_elements([*quiet, NOISE_REFERENCE]))

    def load(self, more: Sequence[Element] = ()) -> None:
        """The whole circuit with its AC sources silent, unless ngspice holds that already."""
        if more:
            quiet = self._quiet()
            quiet.of(quiet.circuit.with_elements(more)).load()
        elif self._whole_deck != self._session.loads:
            self._quiet().load(save=["all"], reusable=not self.circuit.is_large)
            self._whole_deck = self._session.loads

    def _solve(self, circuit: Circuit) -> None:
        self._use(circuit)
        simulation = self._simulation.of(circuit)
        if self._is_lean:
            self.held = simulation.as_loaded()
            simulation.of(self.held).load_for_dc(self._bodiless)
        else:
            self.load()
        self._session.analyse("op")
        self._solved_deck = self._session.loads
        self.trace = simulation.trace(np.zeros(1))

    def _give_bodies_back(self) -> None:
        """To the transistors whose junctions conduct. A deck for `afekit replay` is whole."""
        if self._session.transcript is not None:
            self._is_lean = False
            self._search(self.circuit)
            return
        fets = [element for element in self.circuit.elements if element.name in self._bodiless]
        currents = np.abs(list(self.readings(fets, _BODY_CURRENTS).values())).sum(axis=0)
        drops = currents * [layout_of(self.circuit, fet).body_ohms[0, 0] for fet in fets]
        conducting = {fet.name for fet, drop in zip(fets, drops, strict=True) if drop > _NEGLIGIBLE_DROP}
        if conducting:
            self._bodiless -= conducting
            self._search(self.circuit)

    def readings(self, fets: Sequence[Element], names: Sequence[str]) -> dict[str, Array]:
        """A value for each of these BSIM4 transistors."""
        if fets and self._solved_deck != self._session.loads:
            self._solve(self.circuit)
        values = self._session.instance_values([f"@{fet.name}[{name}]" for name in names for fet in fets])
        return dict(zip(names, values.reshape(len(names), len(fets)), strict=True))


def _with_known_layout(circuit: Circuit) -> set[str]:
    return {element.name for element in circuit.elements if has_known_layout(circuit, element)}


def _from_outline(simulation: Simulation) -> Mapping[str, float]:
    """Node voltages to start from, or none if the outline is hardly smaller or has no solution."""
    outline = outline_of(simulation.circuit)
    fets = [element for element in outline.circuit.elements if element.kind == "m"]
    if len(fets) >= len(simulation.circuit.transistors()) / 2:
        return {}
    small = simulation.of(outline.circuit)
    small.of(small.as_loaded()).load_for_dc(_with_known_layout(outline.circuit))
    try:
        simulation.session.analyse("op")
    except SimulationError:
        return {}
    levels = small.trace(np.zeros(1)).at_start()
    return {node: levels[stand_in] for node, stand_in in outline.nodes.items() if stand_in in levels}
