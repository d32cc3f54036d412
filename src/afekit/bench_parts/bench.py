"""What every bench has in common."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from afekit.analysis import devices
from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.lab import Conditions, Lab
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.errors import listed, suggest
from afekit.findings import DeviceTable
from afekit.metrics import Chart, Metric
from afekit.settings import Location, Name, OneOrMore, Settings, Siemens, Unstable, expr

Complaint = tuple[Location, str]

DEVICE_METRICS = {
    "saturation_margin": Metric(
        "Saturation margin", "V", "high", "The least V_DS − max(V_dsat, 4 U_T) among the `saturated` transistors"
    ),
    "voltage_stress": Metric(
        "Voltage stress", "%", "low", "The largest voltage across any transistor in any analysis, over its rating"
    ),
    "area": Metric("Device area", "m²", "low", "The sum of W·L·m over the devices, with no spacing or wiring"),
}


def _lies_in(transistor: str, path: str) -> bool:
    """Whether `path` names it, or an instance around it."""
    return f"{transistor.lower()}.".startswith(f"{path}.")


class Bench(Settings):
    METRICS: ClassVar[dict[str, Metric]] = DEVICE_METRICS
    CHARTS: ClassVar[dict[str, Chart]] = {}
    CONNECTS_TO_PINS: ClassVar[bool] = False  # If not, the netlist is a test bench itself.
    LOOKS_ACROSS_TEMPERATURES: ClassVar[bool] = False

    kind: str
    """Which bench."""
    measure: OneOrMore[Name] | None = None
    """The metrics to measure at every point; by default all that apply. A metric with a limit is always measured."""
    measure_nominal: OneOrMore[Name] = expr([])
    """Slow metrics, measured at the nominal point only."""
    saturated: OneOrMore[Name] | None = None
    """The transistors that `saturation_margin` covers; by default those in sizing groups, or else all."""
    saturated_when_on: OneOrMore[Name] = expr([])
    """More of them, such as a DAC's sources. One counts as off under a fifth of the highest Id/m among these."""
    not_saturated: OneOrMore[Name] = expr([])
    """Transistors, or whole instances, that it leaves out, such as switches. `saturated` is then all by default."""
    unstable: Unstable = expr("false")
    """`true` if the circuit is meant to be unstable, as a latch or an oscillator is; or the nodes that may be."""
    gmin: Siemens = expr("1e-14")
    """Across each junction; by default the netlist's, if it has one. ngspice's 1e-12 would set a pseudo-resistor."""

    def metrics(self) -> dict[str, Metric]:
        """Those that apply with these settings."""
        return self.METRICS

    def usual_metrics(self) -> list[str]:
        """Those measured if the spec has no `measure`."""
        return [name for name in self.metrics() if not self.is_on_request(name)]

    def is_on_request(self, metric: str) -> bool:
        """Whether it has a meaning for so few circuits that a spec must name it."""
        return False

    def conditions(self) -> dict[tuple[str, ...], str]:
        """For the datasheet: where the metrics whose names start with these words are read."""
        return {}

    def asked_for(self) -> list[str]:
        """The metrics that the spec names. They must have a value; the others may simply not apply."""
        return [*(self.measure or ()), *self.measure_nominal]

    def companions(self, names: list[str]) -> list[str]:
        """The metrics that are given wherever these are."""
        return []

    def charts(self) -> dict[str, Chart]:
        return self.CHARTS

    def complaints(self, design: Design) -> Iterator[Complaint]:
        """What does not fit the netlist's pins."""
        yield from ()

    def circuit_complaints(self, circuit: Circuit) -> Iterator[Complaint]:
        """What does not fit the assembled circuit."""
        fets = [device.path for device, _ in circuit.transistors()]
        for key, names in (("saturated", self.saturated), ("saturated_when_on", self.saturated_when_on)):
            for name in names or ():
                if name not in map(str.lower, fets):
                    yield (key,), f"there is no transistor '{name}'. {suggest(name, fets)}"
        for name in self.not_saturated:
            if not any(_lies_in(fet, name) for fet in fets):
                yield ("not_saturated",), f"no transistor is or lies in '{name}'. {suggest(name, fets)}"
        for name in self._unstable_nodes():
            if name not in circuit.nodes:
                yield ("unstable",), f"there is no node '{name}'. {suggest(name, circuit.nodes)}"

    def _unstable_nodes(self) -> list[str]:
        return self.unstable if isinstance(self.unstable, list) else []

    def params_read(self) -> set[str]:
        """Those that the bench looks up as it measures, rather than in its settings."""
        return set()

    def uses_supply(self) -> bool:
        """Whether the bench itself brings vdd to the circuit."""
        return False

    def netlist_warnings(self, design: Design) -> Iterator[str]:
        """What the netlist asks for and this bench does not do."""
        if design.netlist.uic:
            yield f"{design.netlist.uic}: uic: left out. This bench starts each transient from the operating point."

    @abstractmethod
    def assemble(self, at: Conditions) -> Circuit:
        """The circuit under test with everything around it."""

    @abstractmethod
    def run(self, lab: Lab) -> None: ...

    def settle(self, lab: Lab) -> Steady:
        """The steady state, which sizing also reads."""
        return lab.operating_point(self.assemble)

    def measure_all(self, lab: Lab) -> None:
        """One point, whole."""
        self.run(lab)

    def check_stability(self, lab: Lab, steady: Steady) -> None:
        stability = steady.stability
        if stability.unchecked:
            lab.warn(f"Stability is not checked, since afekit cannot find the poles of {listed(stability.unchecked)}.")
        for growth in stability.growing:
            if self.unstable is True or set(growth.nodes) & set(self._unstable_nodes()):
                lab.found.meant_to_grow = True
            else:
                lab.found.growing.append(growth)

    def _must_saturate(self, table: DeviceTable, every_state: Sequence[DeviceTable]) -> Array:
        names = table.name
        always = np.array([self.saturated is None or name.lower() in self.saturated for name in names], bool)
        switched = np.array([name.lower() in self.saturated_when_on for name in names], bool)
        fully_on = max((each.id / each.m)[switched].max(initial=0.0) for each in every_state)
        is_on = ~(table.id / table.m < 0.2 * fully_on)
        is_spared = np.array([any(_lies_in(name, spared) for spared in self.not_saturated) for name in names], bool)
        return np.asarray(np.where(switched, is_on, always & ~is_spared))

    def says_what_saturates(self) -> bool:
        return self.saturated is not None or bool(self.not_saturated)

    def describe_devices(self, lab: Lab, steady: Steady, others: Sequence[Steady] = ()) -> None:
        """Call it after the noise analysis, which measures γ. With `others`, the state with the least margin shows."""
        states = [steady, *others]
        for state in states:
            lab.watch(state.circuit, state.trace)
        areas = [device.area or 0.0 for device in steady.circuit.devices.values()]
        lab.put("area", sum(areas) * 1e-12 or None, "no device has a size")
        if lab.detail or lab.wants("saturation_margin"):
            tables = [devices.operating_table(state, lab.at.temp) for state in states]
            margins = [table.margin[self._must_saturate(table, tables)].min(initial=np.inf) for table in tables]
            lab.put("saturation_margin", np.min(margins), "it needs BSIM4 transistors", resolution=1e-3)
        if lab.detail:
            shown = 0 if lab.for_sizing_table else int(np.argmin(margins))
            steady, table = states[shown], tables[shown]
            gammas = {name: channel.gamma for name, channel in steady.channels.items()}
            table.gamma = np.array([gammas.get(name, np.nan) for name in table.name])
            if lab.for_sizing_table:
                table.ft = devices.transit_frequencies(lab.simulation(steady.circuit), steady, table.gm)
            is_said = [self.says_what_saturates() or name.lower() in self.saturated_when_on for name in table.name]
            table.must_saturate = np.where(is_said, self._must_saturate(table, tables), np.nan)
            lab.found.devices = table
            lab.found.nodes = devices.node_table(steady)
