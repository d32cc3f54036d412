"""One point's conditions, and the notebook in which a bench writes what it finds there."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from afekit.analysis.clocked.periodic_state import Memory
from afekit.analysis.devices import voltage_stress
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Growth, Trace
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
class Findings:
    """What a bench finds at one point.

    A metric's `resolution` is the change that counts as none when the steps are halved, beyond the usual 1 %. Its
    `step_error` is what the steps may have left in it. `quiet` gives a transistor's white noise over its floor.
    """

    metrics: dict[str, float] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)
    unbounded: list[str] = field(default_factory=list)
    resolutions: dict[str, float] = field(default_factory=dict)
    step_errors: dict[str, float] = field(default_factory=dict)
    curves: dict[str, dict[str, list[Array]]] = field(default_factory=dict)
    devices: dict[str, Any] = field(default_factory=dict)
    noise_shares: dict[str, float] = field(default_factory=dict)
    quiet: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    diagnostics: dict[str, float] = field(default_factory=dict)
    stress: dict[str, float] = field(default_factory=dict)
    overstressed: dict[str, float] = field(default_factory=dict)
    growing: list[Growth] = field(default_factory=list)
    meant_to_grow: bool = False

    def forget(self, name: str) -> None:
        self.metrics.pop(name, None)
        self.absent.pop(name, None)
        self.step_errors.pop(name, None)
        self.unbounded = [other for other in self.unbounded if other != name]

    def take(self, finer: "Findings", names: Collection[str]) -> None:
        """Add what a run with finer steps found, in place of what was known of these metrics."""
        for name in names:
            self.forget(name)
        self.metrics |= finer.metrics
        self.absent |= finer.absent
        self.unbounded += finer.unbounded
        self.curves = finer.curves | self.curves
        self.devices = self.devices or finer.devices
        self.noise_shares = self.noise_shares or finer.noise_shares
        self.quiet |= finer.quiet
        self.warnings += finer.warnings
        self.diagnostics |= finer.diagnostics
        for own, more in ((self.stress, finer.stress), (self.overstressed, finer.overstressed)):
            own.update({device: max(stress, own.get(device, 0.0)) for device, stress in more.items()})
        self.growing = self.growing or finer.growing
        self.meant_to_grow |= finer.meant_to_grow


@dataclass
class Lab:
    """Without `detail`, as in Monte Carlo and searches, only the wanted metrics are worked out.

    Time steps and DC steps are cut into `fineness` parts. Finer runs take over the `memories` of clocked circuits,
    and the `spans` that transients turned out to need.
    """

    session: Session
    at: Conditions
    wanted: Collection[str]
    detail: bool
    gmin: float
    for_sizing_table: bool = False
    fineness: float = 1.0
    is_refining: bool = False
    found: Findings = field(default_factory=Findings)
    memories: dict[str, Memory] = field(default_factory=dict)
    spans: dict[str, float] = field(default_factory=dict)

    def simulation(self, circuit: Circuit) -> Simulation:
        return Simulation(self.session, circuit, self.at.temp, self.gmin, self.fineness)

    def wants(self, *names: str) -> bool:
        return any(name in self.wanted for name in names)

    def put(
        self, name: str, value: float | None, why_not: str = "it has no finite value", resolution: float = 0.0
    ) -> None:
        if name not in self.wanted:
            return
        if value is not None and math.isfinite(value):
            self.found.metrics[name] = float(value)
            self.found.resolutions[name] = resolution
        else:
            self.found.absent[name] = why_not

    def put_none(self, names: Iterable[str], why: str) -> None:
        for name in names:
            self.put(name, None, why)

    def put_unbounded(self, name: str, why: str) -> None:
        if name in self.wanted:
            self.found.absent[name] = why
            self.found.unbounded.append(name)

    def warn(self, message: str) -> None:
        self.found.warnings.append(message)

    def curve(self, chart: str, x: Array, y: Array, series: str = "", of_samples: int = 0) -> None:
        if self.detail or (self.at.sample and self.at.sample.number < of_samples):
            self.found.curves.setdefault(chart, {})[series] = [x, y]

    def watch(self, circuit: Circuit, trace: Trace) -> Trace:
        """Note the voltages that the transistors see, and hand the trace on."""
        found = self.found
        if self.detail or self.is_refining or self.wants("voltage_stress"):
            for device, (peak, held) in voltage_stress(circuit, trace).items():
                found.stress[device] = max(peak, found.stress.get(device, 0.0))
                # A logic edge couples a node briefly past the rail, which no rating means to forbid.
                if held > 1.005 or peak > _GLITCH:
                    found.overstressed[device] = found.stress[device]
            self._put_stress()
        return trace

    def _put_stress(self) -> None:
        highest = max(self.found.stress.values(), default=None)
        self.put("voltage_stress", highest, "the circuit has no rated transistor")

    def record(self) -> Record:
        found = self.found
        if "voltage_stress" not in found.absent:
            self._put_stress()  # Over all analyses.
        for name in self.wanted:
            if name not in found.metrics:
                found.absent.setdefault(name, "this bench could not measure it")
        if self.session.attempt:
            self.warn("A point converged only with looser solver tolerances, and may be up to 0.1 % off.")
        record = {each.name: getattr(found, each.name) for each in fields(found)}
        del record["resolutions"], record["stress"]
        record["warnings"] = list(dict.fromkeys([*found.warnings, *self.session.warnings]))
        record["growing"] = [growth._asdict() | {"nodes": list(growth.nodes)} for growth in found.growing]
        return record | {"ngspice": self.session.version}
