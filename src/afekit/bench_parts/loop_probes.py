"""Loop gain by injection at a named place, without opening the loop."""

from collections.abc import Iterator, Mapping

from pydantic import Field

from afekit.analysis.steady import branch
from afekit.arrays import Array, decibels
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs, Sampling
from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import suggest
from afekit.measure import frequency
from afekit.metrics import Chart, Metric
from afekit.settings import Hertz, Name, OneOrMore, Settings, expr


class Loop(Settings):
    """A probe that every path of a feedback loop passes through."""

    at: OneOrMore[Name] = Field(min_length=1)
    """The terminals that the loop drives, all on one net: `XM9.g`, or an instance's pin such as `XAMP.inn`."""
    against: OneOrMore[Name] = expr([])
    """For a differential loop, the same terminals of the other half."""
    gain_frequency: Hertz = expr("1 Hz")
    """Where the loop's gain is read."""

    def sides(self, name: str) -> Iterator[tuple[str, list[str], float]]:
        """Each probe's node, terminals and sign."""
        yield f"tb_{name}_p", self.at, 1.0
        if self.against:
            yield f"tb_{name}_n", self.against, -1.0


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


def cuts(loops: Mapping[str, Loop]) -> dict[str, str]:
    return {term: node for name, loop in loops.items() for node, terms, _ in loop.sides(name) for term in terms}


def probes(loops: Mapping[str, Loop], circuit: Circuit) -> Iterator[Element]:
    for name, loop in loops.items():
        for node, terminals, _ in loop.sides(name):
            yield source(f"v_{node}", circuit.cut_nets.get(terminals[0], "0"), node)
            yield source(f"i_{node}", "0", node)


def misplaced(loops: Mapping[str, Loop], circuit: Circuit) -> Iterator[tuple[str, str]]:
    """The name of each loop whose probe does not fit, with the reason."""
    known = [f"{device.path}.{terminal}" for device, _ in circuit.transistors() for terminal in "dgs"]
    for name, loop in loops.items():
        for _, terminals, _ in loop.sides(name):
            if lost := next((terminal for terminal in terminals if terminal not in circuit.cut_nets), None):
                yield name, f"there is no terminal '{lost}'. {suggest(lost, known)}"
            elif len({circuit.cut_nets[terminal] for terminal in terminals}) > 1:
                yield name, f"{' and '.join(terminals)} are on different nets. Probe one net."


def measure_loop(lab: Lab, sampling: Sampling, name: str, loop: Loop) -> None:
    sides, steady = list(loop.sides(name)), sampling.steady
    current = {branch(f"v_{node}"): sign / len(sides) for node, _, sign in sides}
    voltage = {node: sign for node, _, sign in sides}

    def gain(grid: Array) -> Array:
        in_series = steady.transfer(
            {f"v_{node}": -sign / len(sides) for node, _, sign in sides}, [current, voltage], grid
        )
        in_shunt = steady.transfer({f"i_{node}": sign for node, _, sign in sides}, [current, voltage], grid)
        return frequency.loop_gain((in_series[0], in_series[1]), (in_shunt[0], in_shunt[1]))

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
