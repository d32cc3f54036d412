"""Loop gain by injection at a named place, without opening the loop."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import Field

from afekit.analysis.clocked.periodic_state import PeriodicResponses
from afekit.analysis.steady import branch
from afekit.arrays import Array, decibels
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs, Sampling
from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import suggest
from afekit.measure import frequency
from afekit.metrics import Chart, Metric
from afekit.settings import Hertz, Name, OneOrMore, Settings, expr


class Side(NamedTuple):
    """One probe of a loop, and the node that it gives its terminals."""

    node: str
    terminals: list[str]
    sign: float


class Loop(Settings):
    """A probe that every path of a feedback loop passes through."""

    at: OneOrMore[Name] = Field(min_length=1)
    """The terminals that the loop drives, all on one net: `XM9.g`, or an instance's pin such as `XAMP.inn`."""
    against: OneOrMore[Name] = expr([])
    """For a differential loop, the same terminals of the other half."""
    gain_frequency: Hertz = expr("1 Hz")
    """Where the loop's gain is read."""

    def sides(self, name: str) -> Iterator[Side]:
        yield Side(f"tb_{name}_p", self.at, sign=1.0)
        if self.against:
            yield Side(f"tb_{name}_n", self.against, sign=-1.0)


def _label(name: str, text: str) -> str:
    """Never the same as a label of the bench's own, such as an amplifier's phase margin."""
    return f"Loop {text.removeprefix('Loop ').lower()}" if name == "loop" else f"{text}, {name}"


def loop_metrics(name: str) -> dict[str, Metric]:
    return {
        f"{name}_gain_db": Metric(_label(name, "Loop gain"), "dB", "high", "Loop gain at the loop's `gain_frequency`"),
        f"{name}_ugf": Metric(_label(name, "Crossover"), "Hz", "high", "Where the loop gain first falls through 0 dB"),
        f"{name}_phase_margin": Metric(_label(name, "Phase margin"), "°", "high", "The least at any 0 dB"),
        f"{name}_gain_margin_db": Metric(
            _label(name, "Gain margin"), "dB", "high", "The least distance from 0 dB where the phase is ±180°"
        ),
    }


def loop_charts(name: str) -> dict[str, Chart]:
    return {
        f"{name}_gain": Chart(_label(name, "Loop gain"), "Frequency", "Hz", "Gain", "dB", metric=f"{name}_gain_db"),
        f"{name}_phase": Chart(_label(name, "Loop phase"), "Frequency", "Hz", "Phase", "°"),
    }


def all_sides(loops: Mapping[str, Loop]) -> list[Side]:
    return [side for name, loop in loops.items() for side in loop.sides(name)]


def cuts(loops: Mapping[str, Loop]) -> dict[str, str]:
    return {terminal: side.node for side in all_sides(loops) for terminal in side.terminals}


def probes(loops: Mapping[str, Loop], circuit: Circuit) -> Iterator[Element]:
    for side in all_sides(loops):
        yield from probe(net=circuit.cut_nets.get(side.terminals[0], "0"), node=side.node)


def probe(net: str, node: str) -> list[Element]:
    """Between the net that drives and the node of what it drives."""
    return [source(f"v_{node}", net, node), source(f"i_{node}", "0", node)]


def misplaced(loops: Mapping[str, Loop], circuit: Circuit) -> Iterator[tuple[str, str]]:
    """The name of each loop whose probe does not fit, with the reason."""
    known = [f"{device.path}.{terminal}" for device, _ in circuit.transistors() for terminal in "dgs"]
    for name, loop in loops.items():
        for side in loop.sides(name):
            lost = next((terminal for terminal in side.terminals if terminal not in circuit.cut_nets), None)
            if lost:
                yield name, f"there is no terminal '{lost}'. {suggest(lost, known)}"
            elif len({circuit.cut_nets[terminal] for terminal in side.terminals}) > 1:
                yield name, f"{' and '.join(side.terminals)} are on different nets. Probe one net."


def measure_loop(lab: Lab, sampling: Sampling, name: str, loop: Loop) -> None:
    sides = list(loop.sides(name))
    current = {branch(f"v_{side.node}"): side.sign / len(sides) for side in sides}
    voltage = {side.node: side.sign for side in sides}
    in_series = {f"v_{side.node}": -side.sign / len(sides) for side in sides}
    in_shunt = {f"i_{side.node}": side.sign for side in sides}
    steady = sampling.steady
    transfer = steady.loop_transfer if isinstance(steady, PeriodicResponses) else steady.transfer

    def gain(grid: Array) -> Array:
        series_i, series_v = transfer(in_series, [current, voltage], grid)
        shunt_i, shunt_v = transfer(in_shunt, [current, voltage], grid)
        return frequency.loop_gain(series=(series_i, series_v), shunt=(shunt_i, shunt_v))

    needs = Needs(unity=lab.wants(f"{name}_ugf", f"{name}_phase_margin"), reversal=lab.wants(f"{name}_gain_margin_db"))
    frequencies, response = sampling.sweep(gain, needs, loop.gain_frequency)
    if not response.any():
        lab.put_none(loop_metrics(name), "no signal comes back to the probe")
        return
    margins = frequency.margins(frequencies, response)
    lab.put(f"{name}_gain_db", frequency.value_at(frequencies, decibels(response), loop.gain_frequency))
    lab.put(f"{name}_ugf", margins.unity_frequency, "the loop gain does not cross 0 dB")
    lab.put(f"{name}_phase_margin", margins.phase, "the loop gain does not cross 0 dB")
    lab.put(f"{name}_gain_margin_db", margins.gain_db, "the loop's phase does not reach −180°")
    shown = frequency.worth_showing(response)
    lab.curve(f"{name}_gain", frequencies[shown], decibels(response[shown]))
    lab.curve(f"{name}_phase", frequencies[shown], frequency.phase_degrees(response[shown]))
