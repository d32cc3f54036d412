"""One point's conditions, and the notebook in which a bench writes what it finds there."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from afekit.analysis.clocked.periodic_state import Memory
from afekit.analysis.devices import voltage_stress
from afekit.analysis.simulation import Simulation
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.flatten import flatten
from afekit.circuit.variation import Sample
from afekit.errors import SimulationError
from afekit.findings import Curve, Findings
from afekit.simulator.session import DeckError, Session

UNSTABLE = "the circuit is unstable"
"""Why a metric that needs a transient has no value."""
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
class Unvaried:
    """What the samples of one point share: its operating point without variation, once that has been looked for."""

    solution: dict[str, float] | None = None


class Temperatures(NamedTuple):
    """Those of the sweep, for a metric that looks across its points."""

    swept: tuple[float, ...] = ()
    nominal: float = 27.0


@dataclass
class Lab:
    """Without `detail`, as in Monte Carlo and searches, only the wanted metrics are worked out.

    Time steps and DC steps are cut into `fineness` parts. Finer runs take over the `memories` of clocked circuits,
    the `spans` that transients turned out to need, and the `codes` that were searched. `assemble_at` gives this
    point's circuit, with its bench, at another temperature.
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
    codes: dict[str, int] = field(default_factory=dict)
    unvaried: Unvaried = field(default_factory=Unvaried)
    temperatures: Temperatures = field(default_factory=Temperatures)
    assemble_at: Callable[[float], Circuit] | None = None

    def simulation(self, circuit: Circuit) -> Simulation:
        return Simulation(self.session, circuit, self.at.temp, self.gmin, self.fineness)

    def operating_point(self, assemble: Callable[[Conditions], Circuit]) -> OperatingPoint:
        """Of the bench's main circuit. A sample starts from the solution without variation, whichever ran first."""
        session = self.session
        if self.at.sample and not session.attempt and not session.solution:
            if self.unvaried.solution is None:
                self.unvaried.solution = self._solution_of(assemble(replace(self.at, sample=None)))
            session.solution = self.unvaried.solution
        return OperatingPoint(self.simulation(assemble(self.at)))

    def _solution_of(self, circuit: Circuit) -> dict[str, float]:
        try:
            return OperatingPoint(self.simulation(circuit)).trace.at_start()
        except DeckError:
            raise
        except SimulationError:
            return {}

    def wants(self, *names: str) -> bool:
        return any(name in self.wanted for name in names)

    def without_value(self) -> list[str]:
        """The wanted metrics that have none so far."""
        return [name for name in self.wanted if name not in self.found.metrics]

    def without_value_or_reason(self) -> list[str]:
        return [name for name in self.without_value() if name not in self.found.absent]

    def put(
        self, name: str, value: float | None, why_not: str = "it has no finite value", resolution: float = 0.0
    ) -> None:
        if name not in self.wanted:
            return
        if value is not None and math.isfinite(value):
            self.found.metrics[name] = float(value) or 0.0  # never -0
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

    def fail(self, why: str) -> None:
        """The circuit does not do its job here."""
        self.found.malfunction = self.found.malfunction or why

    def warn(self, message: str) -> None:
        self.found.warnings.append(message)

    def curve(self, chart: str, x: Array, y: Array, series: str = "", of_samples: int = 0) -> None:
        is_early_sample = self.at.sample is not None and self.at.sample.number < of_samples
        if self.detail or is_early_sample:
            self.found.curves.setdefault(chart, {})[series] = Curve(x, y)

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

    def close(self) -> Findings:
        """The findings, in which every wanted metric has a value or a reason."""
        found = self.found
        if "voltage_stress" not in found.absent:
            self._put_stress()  # Over all analyses.
        self.put_none(self.without_value_or_reason(), "this bench could not measure it")
        if self.session.attempt:
            self.warn("A point converged only with looser solver tolerances, and may be up to 0.1 % off.")
        warnings = list(dict.fromkeys([*found.warnings, *self.session.warnings]))
        # Resolutions and stresses have done their work, and a large circuit has thousands.
        return replace(found, warnings=warnings, ngspice=self.session.version, resolutions={}, stress={})
