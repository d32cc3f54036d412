"""A continuous comparator's thresholds, from a few short DC sweeps that each come from far away."""

from dataclasses import replace

import numpy as np

from afekit.analysis.clocked.restartable import without_body_resistors
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.bench_parts.deciding import INPUT
from afekit.bench_parts.lab import Lab
from afekit.benches.comparator.wiring import ComparatorWiring, Thresholds
from afekit.circuit.flat import Element, source
from afekit.errors import SimulationError
from afekit.expression import Tree
from afekit.measure.thresholds import Bracket, Resolution
from afekit.quantity import format_value

_INDEX = "v_tb_index"
_PARTS = 12
_MOST_SWEEPS = 16
_FIRST_GUESS = Bracket(-0.00097, 0.00103)
# Near the threshold a gain of millions amplifies rounding, so that the usual tolerances of a sweep cannot be met.
_TOLERANCES = {"reltol": 1e-4, "vntol": 1e-6, "abstol": 1e-13, "itl2": 200}


class DcSearch:
    def __init__(self, bench: ComparatorWiring, lab: Lab) -> None:
        self._bench = bench
        circuit = without_body_resistors(bench.assemble(lab.at).without(INPUT))
        self._simulation = replace(lab.simulation(circuit), fineness=1)
        self._reach = bench.reach(lab.at.vdd)
        ends = self._swept(self._around(_FIRST_GUESS))
        self.is_inverted = bool(bench.leaning(ends)[0] > 0)
        if not bench.shows(ends, self.is_inverted)[0] or not bench.shows(ends, not self.is_inverted)[-1]:
            when = f"for inputs of ±{format_value(self._reach, 'V')}"
            raise bench.undecided(ends, when, "Check `vcm` and `logic_high`. A clocked one needs the pin role `clk`")

    def _around(self, bracket: Bracket) -> Array:
        """Even steps within it, and ever longer ones outside."""
        distances = bracket.width / _PARTS * 3.0 ** np.arange(20)
        inside = np.linspace(bracket.low, bracket.high, _PARTS + 1)
        levels = np.concatenate([bracket.low - distances, inside, bracket.high + distances])
        return np.unique(levels.clip(-self._reach, self._reach))

    def _swept(self, levels: Array) -> Trace:
        """Each solution starts from the one before, and so keeps the comparator's state."""
        table: list[Tree] = [value for pair in enumerate(levels.tolist()) for value in map(float, pair)]
        law = ("pwl", ("v", "tb_index"), *table)
        driver = [source(_INDEX, "tb_index", "0"), Element("b_tb_input", ("tb_input", "0"), "v", law=law)]
        simulation = self._simulation.of(self._simulation.circuit.with_elements(driver))
        return simulation.dc_sweep(_INDEX, start=0, stop=len(levels) - 1, count=len(levels), options=_TOLERANCES)

    def _threshold(self, guess: Bracket, resolution: Resolution, is_rising: bool) -> Bracket:
        """A long step can tip a latch early. The next sweep's short ones then find the turn outside the bracket."""
        for _ in range(_MOST_SWEEPS):
            levels = self._around(guess) if is_rising else self._around(guess)[::-1]
            is_high = self._bench.leaning(self._swept(levels)) > 0
            turned = np.flatnonzero(is_high != is_high[0])
            if not len(turned):
                break
            guess = Bracket(*sorted(levels[turned[0] - 1 : turned[0] + 1].tolist()))
            if guess.width <= resolution.at(guess.middle):
                return guess
        raise SimulationError("the DC sweeps do not agree on a threshold")

    def thresholds(self, resolution: Resolution) -> Thresholds:
        rising = self._threshold(_FIRST_GUESS, resolution, is_rising=True)
        return Thresholds(rising, self._threshold(rising, resolution, is_rising=False))

    def draw(self, lab: Lab, found: Thresholds) -> None:
        if not lab.detail:
            return
        margin = max(found.upper - found.lower, self._bench.overdrive)
        shown = np.linspace(found.lower - margin, found.upper + margin, 40)
        shown = np.unique([*shown, *found.rising, *found.falling])
        there_and_back = np.concatenate([shown, shown[::-1]])
        trace = self._swept(there_and_back)
        lab.curve("transfer", there_and_back, trace[self._bench.pins.output])
