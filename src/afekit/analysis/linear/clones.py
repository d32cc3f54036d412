"""Admittance and noise of single elements, from copies whose terminal voltages are forced.

This asks ngspice and assumes nothing of the model. Decks are kept small because ngspice's set-up time grows faster
than their size.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from afekit.analysis.linear import frequency_runs
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import branch
from afekit.arrays import Array, ratio
from afekit.circuit.flat import Circuit, Element, source

_PER_DECK = 32
_OPTIONS = {"reltol": 1e-5, "abstol": 1e-13}

T = TypeVar("T")


class Clone(NamedTuple):
    element: Element
    voltages: Array


class PortNoise(NamedTuple):
    """Current noise between a terminal and the reference terminal: A²/Hz, and A²/Hz at 1 Hz."""

    white: float
    flicker: float
    exponent: float


def reference_terminal(element: Element) -> int:
    """Source, emitter or cathode."""
    return 2 if element.kind in "mqjz" else 1


def noisy_terminals(element: Element) -> tuple[int, ...]:
    return (0, 1) if element.kind == "q" else (0,)


def _decks(simulation: Simulation, clones: Sequence[Clone]) -> Iterator[dict[str, int]]:
    """Load the clones a few at a time; yield their names with their places in `clones`."""
    order = sorted(range(len(clones)), key=lambda index: str(clones[index].element.value))
    for start in range(0, len(order), _PER_DECK):
        # Terminal k of every clone hangs from bus k, which drives it in AC runs and collects its noise.
        elements = [source(f"v_bus{k}", f"bus{k}", "0", ac=(0.0,)) for k in range(4)]
        elements += [Element(f"h_sense{k}", (f"sense{k}", "0"), f"v_bus{k} 1") for k in range(4)]
        names = {}
        for index in order[start : start + _PER_DECK]:
            element, voltages = clones[index]
            name = f"{element.kind}_{index}"
            reference = reference_terminal(element)
            nodes = tuple("0" if k == reference else f"{name}_{k}" for k in range(len(element.nodes)))
            elements.append(replace(element, name=name, nodes=nodes, start=(), flags=()))
            for k, node in enumerate(nodes):
                if node != "0":
                    elements.append(source(f"v_{node}", node, f"bus{k}", voltages[k] - voltages[reference]))
            names[name] = index
        alone = Circuit(tuple(elements), simulation.circuit.models, options=simulation.circuit.options)
        simulation.of(alone).load_aside(_OPTIONS)
        yield names


def _once_each(clones: Sequence[Clone], measure: Callable[[list[Clone]], Sequence[T]]) -> list[T]:
    """Fingers in parallel, and cells in the same state, share one answer."""
    keys = [
        (element.kind, element.value, *element.params.items(), *np.round(voltages - voltages[-1], 6).tolist())
        for element, voltages in clones
    ]
    distinct = dict(zip(keys, clones, strict=True))
    answers = dict(zip(distinct, measure(list(distinct.values())), strict=True))
    return [answers[key] for key in keys]


def efficiencies(simulation: Simulation, clones: Sequence[Clone]) -> list[float]:
    """gm/Id of the channels of BSIM4 transistors."""

    def measure(distinct: list[Clone]) -> list[float]:
        found: dict[int, float] = {}
        for names in _decks(simulation, distinct):
            simulation.session.analyse("op")
            found |= _efficiencies(simulation, names)
        return [found[index] for index in range(len(distinct))]

    return _once_each(clones, measure)


def _efficiencies(simulation: Simulation, names: Mapping[str, int]) -> dict[int, float]:
    """After any analysis of the clones that are loaded."""
    asked = [f"@{name}[{key}]" for key in ("gm", "id") for name in names]
    gm, current = simulation.session.instance_values(asked).reshape(2, -1)
    return dict(zip(names.values(), ratio(gm, current).tolist(), strict=True))


def inductance(simulation: Simulation, inductor: Element) -> float:
    """Of one with a model or a temperature coefficient."""
    parts = (source("i_drive", "0", "top", ac=(1.0,)), replace(inductor, nodes=("top", "0")))
    alone = Circuit(parts, simulation.circuit.models, options=simulation.circuit.options)
    simulation.of(alone).load_aside()
    simulation.session.analyse("ac", "lin", 1, 1, 1)
    return float(simulation.session.vector("top")[0].imag / (2 * np.pi))


def admittances(simulation: Simulation, clones: Sequence[Clone]) -> list[Matrices]:
    """G and C between all terminals: the current into terminal `row` for a voltage on terminal `column`."""
    at_one_hertz = [spectrum[0] for spectrum in admittance_spectra(simulation, clones, np.ones(1))]
    return [Matrices(conductance=matrix.real, capacitance=matrix.imag / (2 * np.pi)) for matrix in at_one_hertz]


def admittance_spectra(simulation: Simulation, clones: Sequence[Clone], frequencies: Array) -> list[Array]:
    """[frequency, row, column] of each."""
    return _once_each(clones, lambda distinct: _admittances(simulation, distinct, frequencies))


def _driven_terminals(clone: Clone) -> list[int]:
    return [k for k in range(len(clone.voltages)) if k != reference_terminal(clone.element)]


def _by_terminal(clones: Sequence[Clone], names: Mapping[str, int]) -> dict[int, dict[str, int]]:
    """For each terminal, those of `names` that have it, other than as their reference."""
    found: dict[int, dict[str, int]] = {}
    for name, index in names.items():
        for terminal in _driven_terminals(clones[index]):
            found.setdefault(terminal, {})[name] = index
    return found


def _admittances(simulation: Simulation, clones: Sequence[Clone], frequencies: Array) -> list[Array]:
    session = simulation.session
    found = [np.zeros((len(frequencies), len(clone.voltages), len(clone.voltages)), complex) for clone in clones]
    for names in _decks(simulation, clones):
        for column, driven in _by_terminal(clones, names).items():
            session.drive({f"v_bus{column}": 1.0})
            for run in frequency_runs.runs(frequencies):
                run.analyse(session, "ac")
                for name, index in driven.items():
                    for row in _driven_terminals(clones[index]):
                        current = session.vector(branch(f"v_{name}_{row}"))
                        found[index][run.places, row, column] = -current[: len(run.frequencies)]
    for matrices, clone in zip(found, clones, strict=True):
        reference = reference_terminal(clone.element)
        matrices[:, :, reference] = -matrices.sum(axis=2)
        matrices[:, reference] = -matrices.sum(axis=1)
    return found


def noise_names(circuit: Circuit, element: Element, part: str = "") -> list[str]:
    """What ngspice may call an element's noise, or one part of it. MOS models differ."""
    words = ["onoise", element.name]
    if part:
        words.append(part)
    if circuit.is_bsim4(element):
        return [".".join(words)]
    if element.kind == "m":
        return [".".join(words), "_".join(words)]
    return ["_".join(words)]


def noise_vector(simulation: Simulation, element: Element, part: str = "") -> Array | None:
    """From the last noise analysis."""
    for name in noise_names(simulation.circuit, element, part):
        if (values := simulation.session.optional(name)) is not None:
            return values
    return None


def noise_densities(simulation: Simulation, clones: Sequence[Clone], terminal: int = 0) -> list[PortNoise]:
    """The white noise is negative where the model's is."""

    def measure(distinct: list[Clone]) -> list[PortNoise]:
        found: dict[int, PortNoise] = {}
        for names in _decks(simulation, distinct):
            found |= _port_noises(simulation, distinct, names, terminal)
        return [found[index] for index in range(len(distinct))]

    return _once_each(clones, measure)


def noises_and_efficiencies(simulation: Simulation, clones: Sequence[Clone]) -> list[tuple[PortNoise, float]]:
    """The drain noise and gm/Id of BSIM4 transistors. Loading the models is most of the cost of either."""

    def measure(distinct: list[Clone]) -> list[tuple[PortNoise, float]]:
        noises: dict[int, PortNoise] = {}
        gm_ids: dict[int, float] = {}
        for names in _decks(simulation, distinct):
            noises |= _port_noises(simulation, distinct, names, terminal=0)
            gm_ids |= _efficiencies(simulation, names)
        return [(noises[index], gm_ids[index]) for index in range(len(distinct))]

    return _once_each(clones, measure)


def _port_noises(
    simulation: Simulation, clones: Sequence[Clone], names: Mapping[str, int], terminal: int
) -> dict[int, PortNoise]:
    """Of the clones that are loaded."""
    simulation.session.drive({"v_bus3": 1.0})
    simulation.session.analyse("noise", f"v(sense{terminal})", "v_bus3", "dec", 1, 1, 10, 1)
    found = {}
    for name, index in names.items():
        clone = replace(clones[index].element, name=name)
        total = noise_vector(simulation, clone)
        flicker = noise_vector(simulation, clone, "1overf")
        if total is None:
            found[index] = PortNoise(white=0.0, flicker=0.0, exponent=1.0)
        elif flicker is None or flicker[1] <= 0:
            found[index] = PortNoise(white=float(total[0]), flicker=0.0, exponent=1.0)
        else:
            exponent = float(np.log10(flicker[0] / flicker[1]))
            found[index] = PortNoise(white=float(total[1] - flicker[1]), flicker=float(flicker[0]), exponent=exponent)
    return found


def noise_spectra(simulation: Simulation, clones: Sequence[Clone], frequencies: Array) -> list[Array]:
    """[frequency, terminal] of each: the current noise there, in A²/Hz, and 0 at the reference terminal."""
    return _once_each(clones, lambda distinct: _noise_spectra(simulation, distinct, frequencies))


def _noise_spectra(simulation: Simulation, clones: Sequence[Clone], frequencies: Array) -> list[Array]:
    found = [np.zeros((len(frequencies), len(clone.voltages))) for clone in clones]
    for names in _decks(simulation, clones):
        simulation.session.drive({"v_bus3": 1.0})
        for terminal, sensed in _by_terminal(clones, names).items():
            for run in frequency_runs.runs(frequencies):
                run.analyse(simulation.session, "noise", f"v(sense{terminal})", "v_bus3", summary=True)
                for name, index in sensed.items():
                    power = noise_vector(simulation, replace(clones[index].element, name=name))
                    if power is not None:
                        found[index][run.places, terminal] = power[: len(run.frequencies)]
    return found
