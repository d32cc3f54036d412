"""Working out the wanted measurements, in the order in which they need each other."""

import contextlib
from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import NamedTuple

import numpy as np

from afekit.bench_parts.lab import Conditions, Lab
from afekit.benches.custom import sweeps, trees
from afekit.benches.custom.formula import BUILT_IN, Evaluation, Sweep
from afekit.benches.custom.keys import CustomKeys, Measurement
from afekit.benches.custom.spectra import Spectrum
from afekit.circuit.design import Design
from afekit.circuit.options import file_scope
from afekit.circuit.scope import Scope
from afekit.expression import ExpressionError, Tree
from afekit.measure import waveform
from afekit.measure.curves import NoValueError
from afekit.quantity import parse_tree

_NOTHING = 1e-20


class _Nudged(NamedTuple):
    """The values with each reading moved by its resolution, in the direction of the next of `signs`."""

    values: dict[str, float]
    signs: Iterator[float]


class Measurer:
    """`at_rest` holds the op, ac and noise analyses. The others run when they are first read, with the lab's steps."""

    def __init__(self, bench: CustomKeys, lab: Lab, at_rest: Mapping[str, Sweep | Spectrum]) -> None:
        self._bench = bench
        self._lab = lab
        self._analyses = dict(at_rest)
        self._values = _netlist_params(bench, lab.at) | dict(lab.at.params) | {"temp": lab.at.temp}
        self._faults: dict[str, str] = {}
        self._nudged = [_Nudged(dict(self._values), cycle(signs)) for signs in ([1.0], [1.0, -1.0])]

    def measure_wanted(self) -> None:
        needed = self._bench.needed_for(self._lab.wanted)
        for name, entry in needed.items():
            with self._noting_faults(name):
                self._measure(name, entry)
        for name, entry in needed.items():
            if entry.plot and name in self._values:
                with self._noting_faults(name):
                    self._draw(name, entry, parse_tree(entry.plot))

    @contextlib.contextmanager
    def _noting_faults(self, name: str) -> Iterator[None]:
        try:
            yield
        except NoValueError as error:
            self._faults[name] = str(error)
            self._lab.put(name, None, str(error))

    def _sweep(self, entry: Measurement, tree: Tree) -> Sweep:
        if not entry.of:
            return Sweep("op", np.zeros(1), {})
        if entry.of not in self._analyses:
            analysis = self._bench.analyses[entry.of]
            run = sweeps.transient if analysis.kind == "tran" else sweeps.dc_sweep
            self._analyses[entry.of] = run(self._lab, analysis, trees.probes(self._bench.expressions_of(entry.of)))
        found = self._analyses[entry.of]
        return found.sweep_for(tree, self._values) if isinstance(found, Spectrum) else found

    def _measure(self, name: str, entry: Measurement) -> None:
        tree = parse_tree(entry.value)
        if lacking := sorted(trees.names(tree) & self._faults.keys()):
            why = "" if self._lab.wants(lacking[0]) else f": {self._faults[lacking[0]]}"
            raise NoValueError(f"it needs '{lacking[0]}', which has no value here{why}")
        sweep = self._sweep(entry, tree)
        _check_stimulus(tree, sweep, self._values)
        value = Evaluation(sweep, self._values).number(tree)
        if np.isnan(value):
            raise NoValueError("it has no finite value")
        self._values[name] = value
        for nudged in self._nudged:
            nudged.values[name] = value
            with contextlib.suppress(NoValueError):
                nudged.values[name] = Evaluation(sweep, nudged.values, nudged.signs).number(tree)
        self._lab.put(name, value, resolution=max(abs(nudged.values[name] - value) for nudged in self._nudged))

    def _draw(self, name: str, entry: Measurement, plot: Tree) -> None:
        curve = Evaluation(self._sweep(entry, plot), self._values).curve(plot)
        shown = np.abs(curve.y) if np.iscomplexobj(curve.y) else curve.y
        if (finite := np.isfinite(shown)).any():
            self._lab.curve(name, *waveform.thinned(curve.x[finite], shown[finite]))


def netlist_scope(design: Design, params: Mapping[str, float]) -> Scope:
    """The params that the test bench sees, with `params` in place of its own."""
    scope = file_scope(design.netlist, params)
    if design.top is design.netlist:
        return scope
    inner = Scope(design.top.params, outer=scope)
    inner.functions = design.netlist.functions | design.top.functions
    inner.values.update(params)
    return inner


def _netlist_params(bench: CustomKeys, at: Conditions) -> dict[str, float]:
    """Those that measurements read, and that have a value."""
    scope = netlist_scope(at.design, at.params)
    found = {}
    for name in bench.params_read().difference(bench.measurements, BUILT_IN):
        with contextlib.suppress(ExpressionError, RecursionError):
            found[name] = scope.number(name, at.temp)
    return found


def _check_stimulus(tree: Tree, sweep: Sweep, names: Mapping[str, float]) -> None:
    """A signal that is not there would pass every limit on how small it must be."""
    keys = [*trees.probes([tree]), *trees.names(tree).difference(names)]
    read = [sweep.vectors[key] for key in keys if key in sweep.vectors]
    if not sweep.logarithmic or not read:
        return
    if any(np.isnan(vector).any() for vector in read):
        raise NoValueError("the models give a negative noise power. Use onoise_corrected")
    if all(np.abs(vector).max() < _NOTHING for vector in read):
        what = "AC source" if sweep.kind == "ac" else "noise"
        raise NoValueError(f"no {what} reaches what it reads")
