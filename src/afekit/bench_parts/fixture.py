"""What benches that connect to a subcircuit's pins share: supplies, ties, bias currents, clocks and loop probes."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from afekit.analysis.clocked.decision import Decision
from afekit.analysis.clocked.periodic_state import Clocking, Memory, Path, PeriodicState
from afekit.analysis.pulses import Pulse
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Signal, Steady, Trace, branch
from afekit.bench_parts import loop_probes
from afekit.bench_parts.bench import DEVICE_METRICS, Bench, Complaint
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.lab import Conditions, Lab
from afekit.bench_parts.small_signal import Sampling
from afekit.bench_parts.start_up import measure_start_up, start_up_chart
from afekit.bench_parts.supplies import Draw, drawn
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import suggest
from afekit.metrics import Chart, Metric, ranked
from afekit.settings import (
    Amps,
    Count,
    Farads,
    Fraction,
    Hertz,
    Identifier,
    Instant,
    Location,
    Name,
    Ohms,
    Seconds,
    Settings,
    Tie,
    expr,
)

VDD, VSS = "tb_vdd", "tb_vss"
SLOW_SERVO = "c_tb_servo"
LEVEL_RESOLUTION = 1e-4  # volts at an output, to which a periodic steady state is found
SUPPLY_CURRENT = {branch(f"v_{VDD}"): -1.0}
SUPPLY_METRICS = {
    "idd": Metric("Supply current", "A", "low", "Everything drawn from vdd, bias included; the mean if clocked"),
    "power": Metric("Power", "W", "low", "From vdd and every other source: ties, references, clocks and logic"),
    "startup_time": Metric(
        "Start-up", "s", "low", "From the start of `ramp` until outputs stay within 1 % of vdd, and idd within 5 %"
    ),
}
_SPARSE_GRID = 5  # frequencies a decade


class _Role(NamedTuple):
    """Where the spec gives a pin its role, and the node that the pin gets. A load alone gives it none."""

    location: Location
    pin: str
    node: str = ""


def led_by(names: Iterable[str], metrics: dict[str, Metric]) -> dict[str, Metric]:
    """The same metrics, with any of those `names` first."""
    first = {name: metrics[name] for name in names if name in metrics}
    return first | metrics


def load_capacitors(nodes: Iterable[str], farads: float) -> list[Element]:
    """One from each node to ground, unless there is no load."""
    if not farads:
        return []
    return [Element(f"c_{node}", (node, "0"), farads) for node in nodes]


class Clock(Settings):
    """A square wave between ground and vdd."""

    duty: Fraction = expr("50 %")
    """The part of a cycle that it is high, between the midpoints of its edges."""
    delay: Instant = expr("0")
    """When its rising edge begins."""
    edge: Seconds = expr("10 ns")
    """Rise and fall time."""
    cycles: Count = expr("1")
    """How many of its cycles make one `period`."""

    def pulse(self, high: float, period: float) -> Pulse:
        own = period / self.cycles
        width = self.duty * own - self.edge
        return Pulse(0.0, high, delay=self.delay, rise=self.edge, fall=self.edge, width=width, period=own)

    def last_edge(self, period: float) -> float:
        """When the later of its two edges ends, within a period."""
        fall = (self.delay + self.duty * period) % period
        return max(self.delay % period, fall) + self.edge

    def in_period(self, old: float, new: float) -> Self:
        """With its edges at the same instants. One of several cycles keeps its frequency as nearly as it can."""
        if self.cycles > 1:
            return self.model_copy(update={"cycles": max(round(self.cycles * new / old), 1)})
        delay = self.delay % old
        high = self.duty * old
        if delay + high > old:
            high += new - old
        return self.model_copy(update={"delay": delay, "duty": high / new})


class SupplyPins(Settings):
    vdd: Name | None = None
    """The positive supply."""
    vss: Name | None = None
    """The negative supply, at 0 V."""


class Fixture(Bench):
    METRICS: ClassVar[dict[str, Metric]] = ranked(SUPPLY_METRICS, DEVICE_METRICS)
    CONNECTS_TO_PINS: ClassVar[bool] = True
    HALVES_ITS_OWN_STEPS: ClassVar[bool] = False  # If so, `run` is called once, even for a clocked circuit.

    pins: SupplyPins
    """Which pin of the subcircuit has which role."""
    tie: dict[Name, Tie] = expr({})
    """Further pins, each to `vdd`, `vss`, a voltage, or left `open`."""
    bias: dict[Name, Amps] = expr({})
    """Reference currents. Positive: from vdd into the pin. Negative: from the pin to vss."""
    capacitors: dict[Name, Farads] = expr({})
    """Off-chip capacitors from pins to ground."""
    resistors: dict[Name, Ohms] = expr({})
    """Off-chip resistors from pins to ground."""
    period: Seconds | None = None
    """The period of a clocked circuit. Small-signal metrics then become periodic ones."""
    clocks: dict[Name, Clock] = expr({})
    """Pins that the bench drives with a clock."""
    sample_at: Instant | None = None
    """Read the output once a period, at this instant, instead of continuously."""
    fineness: Count = Field(expr("1"), le=16)
    """Cuts the first time steps into this many. They are then halved until the figures stand still."""
    ramp: Seconds | None = None
    """The rise time of the supply and of every other source, for `startup_time`."""
    loops: dict[Identifier, loop_probes.Loop] = expr({})
    """Feedback loops to probe. Each adds the metrics NAME_gain_db, NAME_ugf, NAME_phase_margin, NAME_gain_margin_db."""
    max_frequency: Hertz = expr("10 GHz")
    """The end of frequency sweeps."""
    points_per_decade: Count | None = Field(None, le=1000)
    """The first frequencies, by default 10, or 5 if clocked, large or a sample. Figures add what they need."""

    @model_validator(mode="after")
    def _clocks_fit(self) -> Self:
        self.check_clocks()
        return self

    def check_clocks(self) -> None:
        if self.period is None and (self.clocks or self.sample_at is not None):
            raise ValueError("clocks and sample_at need a period. Add `period`")
        if self.period and (self.sample_at or 0) > self.period:
            raise ValueError("sample_at lies beyond the period. Give an instant from 0 to `period`")
        for pin, clock in self.clocks.items():
            if self.period and clock.edge >= min(clock.duty, 1 - clock.duty) * self.period / clock.cycles:
                raise ValueError(f"the edges of clock {pin} are longer than its pulses. Shorten `edge`")

    def refuse_loops(self) -> None:
        if self.loops:
            raise ValueError(f"the {self.kind} bench probes no loops. Probe them in a test with `kind: loop`")

    def metrics(self) -> dict[str, Metric]:
        every = ranked(*map(loop_probes.loop_metrics, self.loops), self.METRICS)
        for name, pin in self._tied_sources().items():
            every[name] = Metric(f"Current, {pin}", "A", "", f"From the source that {pin} is tied to, into the pin")
        return {name: metric for name, metric in every.items() if self.applies().get(name, True)}

    def applies(self) -> dict[str, bool]:
        """Of each metric that needs certain settings, whether it has them."""
        return {"startup_time": self.ramp is not None}

    def companions(self, names: list[str]) -> list[str]:
        return list(self._tied_sources()) if "power" in names else []

    def _tied_sources(self) -> dict[str, str]:
        """The pin of each, by the name of its current."""
        found: dict[str, str] = {}
        for pin, level in self.tie.items():
            if isinstance(level, float):
                name = "idd_" + re.sub(r"[^a-z0-9]+", "_", pin).strip("_")
                if name in found:
                    name = f"{name}_{len(found)}"
                found[name] = pin
        return found

    def uses_supply(self) -> bool:
        return VDD in self.connections().values() or bool(self.clocks)

    def charts(self) -> dict[str, Chart]:
        return ranked(self.CHARTS, *map(loop_probes.loop_charts, self.loops), {"startup": start_up_chart("V")})

    def _roles(self) -> Iterator[_Role]:
        for role, pins in self.pins:
            if isinstance(pins, list):
                for index, pin in enumerate(pins):
                    yield _Role(("pins", role), pin, node=f"tb_{role}{index}")
            elif pins:
                yield _Role(("pins", role), pins, node=f"tb_{role}")
        for key in ("tie", "bias", "clocks"):
            for index, (pin, value) in enumerate(getattr(self, key).items()):
                node = f"tb_{value}" if value in ("vdd", "vss") else f"tb_{key}{index}"
                yield _Role((key, pin), pin, node)

    def connections(self) -> dict[str, str]:
        loaded = {pin: f"tb_pin{index}" for index, pin in enumerate({**self.capacitors, **self.resistors})}
        return loaded | {role.pin: role.node for role in self._roles()}

    def complaints(self, design: Design) -> Iterator[Complaint]:
        if not design.subckt:
            yield (), f"the {self.kind} bench connects to a subcircuit. Name one under circuit.subckt."
            return
        seen: set[str] = set()
        loads = [_Role((key, pin), pin) for key in ("capacitors", "resistors") for pin in getattr(self, key)]
        unknown = False
        for location, pin, node in [*self._roles(), *loads]:
            if pin not in design.pins:
                unknown = True
                yield location, f"{design.top.name} has no pin '{pin}'. {suggest(pin, design.top.ports or design.pins)}"
            elif node and pin in seen:
                yield location, f"pin '{pin}' is connected twice. Keep one of its roles."
            seen.add(pin)
        loose = [pin for pin in design.pins if pin not in seen]
        if loose and not unknown:
            remedy = "Give each a role under pins, tie or bias; `tie: {PIN: open}` leaves one open."
            yield ("pins",), f"these pins of {design.top.name} are not connected: {', '.join(loose)}. {remedy}"

    def circuit_complaints(self, circuit: Circuit) -> Iterator[Complaint]:
        yield from super().circuit_complaints(circuit)
        for name, reason in loop_probes.misplaced(self.loops, circuit):
            yield ("loops", name), reason

    def assemble(self, at: Conditions) -> Circuit:
        nodes = self.connections()
        circuit = at.circuit(nodes, loop_probes.cuts(self.loops))
        parts = [
            source(f"v_{VDD}", VDD, "0", at.vdd),
            source(f"v_{VSS}", VSS, "0"),
            *loop_probes.probes(self.loops, circuit),
        ]
        for pin, level in self.tie.items():
            if isinstance(level, float):
                parts.append(source(f"v_{nodes[pin]}", nodes[pin], "0", level))
        for pin, current in self.bias.items():
            ends = (VDD, nodes[pin]) if current >= 0 else (nodes[pin], VSS)
            parts.append(source(f"i_{nodes[pin]}", *ends, abs(current)))
        for pin, clock in self.clocks.items():
            parts.append(source(f"v_{nodes[pin]}", nodes[pin], "0", pulse=clock.pulse(at.vdd, self.period or 0)))
        for letter, values in (("c", self.capacitors), ("r", self.resistors)):
            for pin, value in values.items():
                parts.append(Element(f"{letter}_{nodes[pin]}_off", (nodes[pin], "0"), value, device=f"off chip: {pin}"))
        return circuit.with_elements([*parts, *self.surroundings(at)])

    @abstractmethod
    def surroundings(self, at: Conditions) -> list[Element]:
        """The bench's own sources and loads."""

    def signal_path(self) -> Path:
        """What a periodic analysis must get right; by default the first loop."""
        sides = loop_probes.all_sides(self.loops)
        node = sides[0].node if sides else VDD
        return Path(stimulus={f"v_{node}": 1.0}, output={node: 1.0}, frequency=0.1 / (self.period or 1))

    def settle(self, lab: Lab) -> Steady:
        if self.period is None:
            return lab.operating_point(self.assemble)
        return self.steady_state(lab, self.assemble(lab.at))

    def measure_all(self, lab: Lab) -> None:
        """Every figure of a clocked circuit comes from time steps."""
        lab.fineness = self.fineness
        if self.HALVES_ITS_OWN_STEPS:
            self.run(lab)
        elif self.period:
            # The first run only checks the second, so its steps may be twice as long.
            lab.fineness /= 2
            converge(lab, self.metrics(), self.run, most_halvings=5)
        elif lab.at.sample and not self.points_per_decade:
            # A sample draws no curves, and its figures add the frequencies that they need.
            self.model_copy(update={"points_per_decade": _SPARSE_GRID}).run(lab)
        else:
            self.run(lab)

    def steady_state(self, lab: Lab, circuit: Circuit, guess: Trace | None = None) -> Steady:
        if self.period is None:
            return OperatingPoint(lab.simulation(circuit))
        deck = "\n".join(map(str, circuit.elements))
        memory = lab.memories.setdefault(deck, Memory())
        clocking = Clocking(self.period, sampled_at=self.sample_at, servo=SLOW_SERVO)
        return PeriodicState(lab.simulation(circuit), clocking, self.signal_path(), guess=guess, memory=memory)

    def level(self, trace: Trace, signal: Signal) -> float:
        """As the bench reads an output: its mean, or its value at `sample_at`."""
        if self.sample_at is None or len(trace.times) == 1:
            return trace.mean(signal)
        return float(np.interp(self.sample_at, trace.times, trace[signal]))

    def sampling(self, steady: Steady) -> Sampling:
        is_dear = self.period or steady.circuit.is_large
        per_decade = self.points_per_decade or (_SPARSE_GRID if is_dear else 2 * _SPARSE_GRID)
        return Sampling(steady, per_decade, highest=self.max_frequency, period=self.period)

    def measure_loops(self, lab: Lab, steady: Steady) -> None:
        for name, loop in self.loops.items():
            if lab.wants(*loop_probes.loop_metrics(name)):
                loop_probes.measure_loop(lab, self.sampling(steady), name, loop)

    def finish(self, lab: Lab, steady: Steady, set_aside: float = 0.0, others: Sequence[Steady] = ()) -> Draw:
        """What every bench ends with: stability, the supplies less `set_aside` from vdd, the devices and start-up.

        The devices must saturate in the `others` too.
        """
        self.check_stability(lab, steady)
        trace = steady.trace
        draw = drawn(steady.circuit, trace)
        lab.put("idd", trace.mean(SUPPLY_CURRENT) - set_aside, resolution=1e-12)
        lab.put("power", draw.power - set_aside * lab.at.vdd, resolution=1e-12)
        for name, pin in self._tied_sources().items():
            node = self.connections()[pin]
            lab.put(name, -trace.mean(branch(f"v_{node}")), resolution=1e-3 * draw.current + 1e-12)
        self.describe_devices(lab, steady, others)
        if isinstance(steady, PeriodicState | Decision):
            lab.found.diagnostics = steady.diagnostics()
        if lab.wants("startup_time"):
            self.start_up(lab, steady)
        return draw

    def start_up(self, lab: Lab, steady: Steady) -> None:
        ramp = self.ramp
        if ramp is None:
            return
        nodes = self.connections().values()
        outputs = [node for node in ("tb_out", "tb_outp", "tb_outn", "tb_sense") if node in nodes]
        circuit = steady.circuit.without(SLOW_SERVO)
        converge(
            lab,
            {"startup_time": SUPPLY_METRICS["startup_time"]},
            lambda lab: measure_start_up(
                lab, steady, circuit, ramp=ramp, period=self.period, outputs=outputs, idd=SUPPLY_CURRENT
            ),
        )


class OutputPins(SupplyPins):
    out: Name | None = None
    """A single-ended output."""
    outp: Name | None = None
    """The positive half of a differential output."""
    outn: Name | None = None
    """Its negative half."""

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        single_ended = self.out and not self.outp and not self.outn
        differential = self.outp and self.outn and not self.out
        if not (single_ended or differential):
            raise ValueError("the output is missing or given twice. Name either `out`, or both `outp` and `outn`")
        return self

    @property
    def output(self) -> dict[str, float]:
        return {"tb_out": 1.0} if self.out else {"tb_outp": 1.0, "tb_outn": -1.0}
