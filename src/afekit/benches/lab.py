"""One point's conditions, and the notebook in which a bench writes what it finds there."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from afekit.analysis.devices import voltage_stress
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.flatten import flatten
from afekit.circuit.variation import Sample
from afekit.simulator.session import Session
from afekit.simulator.worker import Record

_GLITCH = 1.3


@dataclass(frozen=True)
class Conditions:
    design: Design
    corner: str
    vdd: float
    temp: float
    params: Mapping[str, float]
    sample: Sample | None = None
    _flat: dict[str, Circuit] = field(default_factory=dict, init=False)

    @property
    def mismatched(self) -> bool:
        return self.sample is not None and self.sample.mismatch

    def circuit(self, connections: Mapping[str, str], cuts: Mapping[str, str]) -> Circuit:
        key = repr((connections, cuts))
        if key not in self._flat:
            self._flat[key] = flatten(self.design, self.corner, self.params, connections, cuts, self.sample, self.temp)
        return self._flat[key]


@dataclass
class Lab:
    """Without `detail`, as in Monte Carlo and searches, only the wanted metrics are worked out."""

    session: Session
    at: Conditions
    wanted: Collection[str]
    detail: bool
    gmin: float
    for_sizing_table: bool = False
    metrics: dict[str, float] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)
    unbounded: list[str] = field(default_factory=list)
    curves: dict[str, dict[str, list[Array]]] = field(default_factory=dict)
    devices: dict[str, Any] = field(default_factory=dict)
    noise_shares: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    diagnostics: dict[str, float] = field(default_factory=dict)
    stress: dict[str, float] = field(default_factory=dict)
    overstressed: dict[str, float] = field(default_factory=dict)

    def simulation(self, circuit: Circuit) -> Simulation:
        return Simulation(self.session, circuit, self.at.temp, self.gmin)

    def wants(self, *names: str) -> bool:
        return any(name in self.wanted for name in names)

    def put(self, name: str, value: float | None, why_not: str = "it has no finite value") -> None:
        if name not in self.wanted:
            return
        if value is not None and math.isfinite(value):
            self.metrics[name] = float(value)
        else:
            self.absent[name] = why_not

    def put_unbounded(self, name: str, why: str) -> None:
        if name in self.wanted:
            self.absent[name] = why
            self.unbounded.append(name)

    def curve(self, chart: str, x: Array, y: Array, series: str = "", of_samples: int = 0) -> None:
        if self.detail or (self.at.sample and self.at.sample.number < of_samples):
            self.curves.setdefault(chart, {})[series] = [x, y]

    def watch(self, circuit: Circuit, trace: Trace) -> Trace:
        """Note the voltages that the transistors see, and hand the trace on."""
        if self.detail or self.wants("voltage_stress"):
            for device, (peak, held) in voltage_stress(circuit, trace).items():
                self.stress[device] = max(peak, self.stress.get(device, 0.0))
                # A logic edge couples a node briefly past the rail, which no rating means to forbid.
                if held > 1.005 or peak > _GLITCH:
                    self.overstressed[device] = self.stress[device]
        return trace

    def record(self) -> Record:
        self.put("voltage_stress", max(self.stress.values(), default=None), "the circuit has no rated transistor")
        for name in self.wanted:
            if name not in self.metrics:
                self.absent.setdefault(name, "this bench could not measure it")
        if self.session.attempt:
            self.warnings.append("A point converged only with looser solver tolerances, and may be up to 0.1 % off.")
        kept = ("metrics", "absent", "unbounded", "curves", "devices", "noise_shares", "diagnostics", "overstressed")
        extra = {"warnings": list(dict.fromkeys([*self.warnings, *self.session.warnings]))}
        return {name: getattr(self, name) for name in kept} | extra | {"ngspice": self.session.version}
