"""Gain and noise of a circuit that decides, read while it still amplifies (Kim, Leibowitz, Ren and Madden, 2009)."""

from typing import ClassVar, NamedTuple

import numpy as np

from afekit.analysis.clocked.orbit import Period
from afekit.analysis.clocked.periodic_state import Clocking, Path, PeriodicResponses, converging
from afekit.analysis.clocked.restartable import free_nodes
from afekit.analysis.clocked.step_control import first_stepper
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Signal, Stability, Stimulus
from afekit.findings import Diagnostics

_AS_HIGH = 0.999


class Peak(NamedTuple):
    """Where and when a small change of the input shows most."""

    node: str
    instant: float
    gain: float


class Decision(PeriodicResponses):
    """One period of a transient. A latch is meant to grow, so its stability is not judged."""

    _ONLY_THEIR_RATIO: ClassVar[bool] = True

    def __init__(self, simulation: Simulation, shot: Period, stimulus: Stimulus, frequency: float) -> None:
        period = float(shot.trace.times[-1])
        super().__init__(simulation, shot, Clocking(period), Path(stimulus, output={}, frequency=frequency))

    @property
    def stability(self) -> Stability:
        return Stability(growing=[], resonances=np.zeros(0))

    def diagnostics(self) -> Diagnostics:
        drifts = [abs(self.trace[node][-1] - self.trace[node][0]) for node in free_nodes(self.circuit)]
        return Diagnostics(shots=0, residual=float(max(drifts, default=0.0)), time_points=len(self.trace.times))

    @property
    def path(self) -> Path:
        return self._path

    @property
    def has_noise(self) -> bool:
        return bool(self._sources.ports)

    def read_at_peak(self, periods: int) -> Peak | None:
        """Gain and noise are then those at the peak. The input takes up to that many `periods` to get there.

        Only a node that holds a charge counts: what follows it without memory cannot change the decision.
        """
        unknowns = self._linearised.unknowns
        system = self._linearised.system(small_signal=True)
        nodes = [node for node in free_nodes(self.circuit) if system.largest_capacitances[unknowns.index[node]]]
        stepper = first_stepper(system)
        with converging():
            response = stepper.step_response(unknowns.excitation(self._path.stimulus), periods)
        gains = np.abs(response[:, [unknowns.index[node] for node in nodes]])
        if not gains.any():
            return None
        # A held value has all its noise at the end.
        step = np.flatnonzero(gains.max(axis=1) >= _AS_HIGH * gains.max())[-1]
        peak = Peak(nodes[gains[step].argmax()], instant=float(stepper.grid[step + 1]), gain=float(gains[step].max()))
        self.read_at({peak.node: 1.0}, peak.instant)
        self._first_stepper = stepper
        return peak

    def read_at(self, output: Signal, instant: float | None) -> None:
        """Gain and noise are then those of that output, sampled at that instant or else continuous."""
        self._clocking = self._clocking._replace(sampled_at=instant)
        self._path = self._path._replace(output=output)

    def _refuse_moving_jumps(self, *_: object) -> None:
        """An ideal jump has no gain, so the peak lies before it."""
