"""The ac and noise analyses of the `custom` bench, on frequencies that are refined for what is read from them."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from afekit.analysis.steady import Signal, Steady, frequency_key
from afekit.arrays import Array, ratio
from afekit.bench_parts.small_signal import NO_NOISE
from afekit.benches.custom import trees
from afekit.benches.custom.formula import INPUT_NOISES, OUTPUT_NOISES, Evaluation, Sweep
from afekit.benches.custom.keys import Analysis
from afekit.benches.custom.sweeps import signal_of
from afekit.circuit.flat import Circuit
from afekit.expression import Tree
from afekit.measure import grids
from afekit.measure.curves import Curve, NoValueError

_OF_RESPONSES = ("abs", "db", "phase", "wrapped_phase", "real", "imag")
_OF_MANY_SAMPLES = ("slope", "mean", "rms", "integral", "running_integral")
_NARROWEST_ROUGH = 2e-4

Transfer = Callable[[Sequence[Signal], Array], list[Array]]
"""From the netlist's own AC sources to these outputs, at these frequencies."""


class Fineness(NamedTuple):
    """Straight lines follow a response within `tolerance`, unless that takes intervals under `narrowest`."""

    fewest_a_decade: int
    tolerance: float
    narrowest: float


STATIC = Fineness(fewest_a_decade=40, tolerance=1e-3, narrowest=0.0)
CLOCKED = Fineness(fewest_a_decade=8, tolerance=5e-3, narrowest=2e-3)


class Spectrum:
    """`respond` gives a row of values for each of `keys`.

    Each measurement starts from the frequencies that the rows need, so none depends on which others are wanted.
    """

    def __init__(self, kind: str, keys: Sequence[Any], respond: grids.Respond, first: Array, fineness: Fineness):
        self._kind = kind
        self._keys = keys
        self._respond = respond
        self._fineness = fineness
        self._known: dict[int, Array] = {}
        self._first, _ = grids.refined(self._remembered, first, self._out_of_shape)

    def _remembered(self, frequencies: Array) -> Array:
        new = np.array([frequency for frequency in frequencies if frequency_key(frequency) not in self._known])
        if len(new):
            self._known.update(zip(map(frequency_key, new), self._respond(new).T, strict=True))
        return np.array([self._known[frequency_key(frequency)] for frequency in frequencies]).T

    def _out_of_shape(self, frequencies: Array, responses: Array | list[Array]) -> Array:
        doubt = np.zeros(len(frequencies) - 1, bool)
        for response in responses:
            if np.isfinite(response).all():
                doubt |= grids.doubt_of_shape(frequencies, response, self._fineness.tolerance)
        return np.asarray(doubt & (np.diff(np.log(frequencies)) > self._fineness.narrowest))

    def _sweep(self, frequencies: Array, rows: Array) -> Sweep:
        return Sweep(self._kind, frequencies, dict(zip(self._keys, rows, strict=True)))

    def sweep_for(self, tree: Tree, names: Mapping[str, float]) -> Sweep:
        """Refined also along each response that the expression builds, and at its peaks, crossings and jumps."""

        def doubt(frequencies: Array, rows: Array) -> Array:
            evaluation = Evaluation(self._sweep(frequencies, rows), names)
            with contextlib.suppress(NoValueError):
                evaluation.value(tree)
            shapes = list(_responses_in(tree, evaluation.sweep, names))
            return np.asarray(self._out_of_shape(frequencies, shapes) | _holding(frequencies, evaluation.rough))

        return self._sweep(*grids.refined(self._remembered, self._first, doubt))


def _holding(frequencies: Array, places: list[float]) -> Array:
    """The intervals that hold or touch one of the places, unless they are narrow already."""
    holds = np.zeros(len(frequencies) - 1, bool)
    for place in places:
        holds |= (frequencies[:-1] <= place) & (place <= frequencies[1:])
    return np.asarray(holds & (np.diff(np.log(frequencies)) > _NARROWEST_ROUGH))


def _responses_in(tree: Tree, sweep: Sweep, names: Mapping[str, float]) -> Iterator[Array]:
    """The complex vectors whose size or phase the expression takes, over the whole sweep."""
    for function, *operands in trees.calls(tree):
        if function in _OF_RESPONSES:
            with contextlib.suppress(NoValueError):
                response = Evaluation(sweep, names).value(trees.without_windows(operands[0]))
                if isinstance(response, Curve) and np.iscomplexobj(response.y):
                    yield response.y


def first_frequencies(steady: Steady, analysis: Analysis, expressions: list[Tree], period: float | None) -> Array:
    """From `start` to exactly `stop`."""
    start, stop = analysis.ends
    per_decade = (CLOCKED if period else STATIC).fewest_a_decade
    functions = {call[0] for tree in expressions for call in trees.calls(tree)}
    if functions.intersection(_OF_MANY_SAMPLES):
        per_decade *= 4  # These take a response for straight in the frequency itself, not in its logarithm.
    if not period or "points" in analysis.model_fields_set:
        per_decade = max(per_decade, analysis.points)
    evenly = grids.spaced(start, stop, per_decade, start)
    narrow_peaks = steady.stability.resonances.tolist()
    if period and analysis.kind == "noise":
        # Flicker noise that a chopper has moved to its clock.
        narrow_peaks += [harmonic * side / period for harmonic in (1, 2, 3) for side in (0.99, 1.01)]
    return grids.joined(np.append(evenly[evenly < stop * (1 - 1e-6)], stop), narrow_peaks)


def ac_spectrum(
    transfer: Transfer, circuit: Circuit, expressions: list[Tree], first: Array, fineness: Fineness
) -> Spectrum:
    probes = trees.probes(expressions)
    signals = [signal_of(probe, circuit) for probe in probes]

    def respond(frequencies: Array) -> Array:
        return np.array(transfer(signals, frequencies)).reshape(len(signals), len(frequencies))

    return Spectrum("ac", probes, respond, first, fineness)


def noise_spectrum(
    steady: Steady, analysis: Analysis, expressions: list[Tree], first: Array, fineness: Fineness
) -> Spectrum:
    output = signal_of(("v", *analysis.output_nodes), steady.circuit)
    read = {name for tree in expressions for name in trees.names(tree)}
    is_corrected = bool(read & {"onoise_corrected", "inoise_corrected"})
    source = steady.circuit.names.get(analysis.source or "") if read.intersection(INPUT_NOISES) else None

    def respond(frequencies: Array) -> Array:
        noise = steady.noise(output, frequencies, in_full=is_corrected)
        powers = np.array([noise.total, noise.total + noise.missing])
        powers = np.where(np.abs(powers) < NO_NOISE, 0.0, powers)
        densities = np.sqrt(np.where(powers < 0, math.nan, powers))
        if source is None:
            return np.asarray(densities)
        (gain,) = steady.transfer({source: 1.0}, [output], frequencies)
        return np.concatenate([densities, ratio(densities, np.abs(gain))])

    keys = OUTPUT_NOISES if source is None else (*OUTPUT_NOISES, *INPUT_NOISES)
    return Spectrum("noise", keys, respond, first, fineness)
