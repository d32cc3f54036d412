"""The output at every code, from one DC sweep."""

from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.restartable import without_body_resistors
from afekit.analysis.steady import Steady, Trace
from afekit.arrays import Array
from afekit.bench_parts.code_pins import count_down
from afekit.bench_parts.fixture import SUPPLY_CURRENT
from afekit.bench_parts.lab import Lab
from afekit.benches.dac.wiring import DacWiring
from afekit.measure import linearity
from afekit.simulator.session import Options

_DECIMALS = 7  # of an LSB: the rest is rounding, which would fill the charts of a perfect DAC
_SAMPLES_DRAWN = 20


class Transfer(NamedTuple):
    """`sweep` runs from the top code down. `polarity` turns a current that mostly enters its pin positive.

    `levels` are the output times that, from code 0.
    """

    sweep: Trace
    levels: Array
    polarity: float

    @property
    def lsb(self) -> float:
        """Negative if the output falls."""
        return float(self.levels[-1] - self.levels[0]) / (len(self.levels) - 1)

    def at(self, code: int) -> Trace:
        return self.sweep.sample(-1 - code)


def sweep_codes(bench: DacWiring, lab: Lab, top: Steady) -> Transfer:
    circuit = bench.counting(bench.assemble(lab.at))
    if circuit.is_large:
        circuit = without_body_resistors(circuit)
    # Beside the supply's current a finer abstol is lost in rounding, and ngspice would search anew at every code.
    abstol = max(1e-7 * abs(top.trace.mean(SUPPLY_CURRENT)), 1e-14)
    # So is a reltol under the usual 1e-5, on the nodes of a source that is switched off.
    options: Options = {"abstol": abstol, "itl2": 200}
    sweep = count_down(lab.simulation(circuit).start_near(top.trace), bench.bits, bench.logic_high, options)
    lab.watch(circuit, sweep)
    levels = sweep[bench.signal][::-1]
    is_sink = bench.is_current and bench.pins.out and -levels.min() > levels.max()
    polarity = -1.0 if is_sink else 1.0
    return Transfer(sweep, polarity * levels, polarity)


def report_linearity(lab: Lab, transfer: Transfer) -> None:
    rising = np.sign(transfer.lsb) * transfer.levels
    exact = linearity.linearity_of(rising)
    errors = linearity.Linearity(exact.inl.round(_DECIMALS), exact.dnl.round(_DECIMALS))
    lab.put("inl", errors.largest_inl)
    lab.put("dnl", errors.largest_dnl)
    lab.put("smallest_step", linearity.smallest_step(rising))
    codes = np.arange(len(rising))
    lab.curve("inl", codes, errors.inl, of_samples=_SAMPLES_DRAWN)
    lab.curve("dnl", codes[1:], errors.dnl, of_samples=_SAMPLES_DRAWN)
    if (np.diff(linearity.bit_weights(rising)) <= 0).any():
        lab.warn(
            "At some points a pin under `code` weighs no more than the one before it. They must be a plain binary "
            "code, from the least significant bit, and the output must not clip."
        )
