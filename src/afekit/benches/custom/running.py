"""One point of a `custom` bench: which analyses run, and whose steps are halved for which measurement."""

import contextlib
import math
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from afekit import expression
from afekit.analysis import devices
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.bench_parts.bench import DEVICE_METRICS
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.lab import Lab
from afekit.benches.custom import formula, sweeps, trees
from afekit.benches.custom.formula import Sweep
from afekit.benches.custom.keys import AT_REST, CustomKeys
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.expression import Tree
from afekit.measure import waveform
from afekit.metrics import Metric
from afekit.simulator.session import DeckError

_MOST_DC_POINTS = 200_000
_NOTHING = 1e-20


def run(bench: CustomKeys, lab: Lab) -> None:
    if lab.detail or lab.wants(*DEVICE_METRICS):
        _describe_bias(bench, lab)
    at_rest = _around_operating_point(bench, lab)
    circuit = bench.assemble(lab.at)
    groups: dict[str, dict[str, Metric]] = {"": {}, "dc": {}, "tran": {}}
    for name, metric in bench.metrics().items():
        if name in bench.measurements and name in lab.wanted:
            groups[_refined_by(bench, name, circuit)][name] = metric
    measure = partial(_measure, bench, at_rest)
    measure(replace(lab, wanted=[*groups[""], *DEVICE_METRICS]))
    converge(lab, groups["dc"], measure, most_halvings=_most_dc_halvings(bench), tolerance=0.001)
    converge(lab, groups["tran"], measure, most_halvings=5, tolerance=0.003)


def _most_dc_halvings(bench: CustomKeys) -> int:
    points = max((analysis.points for analysis in bench.analyses.values() if analysis.kind == "dc"), default=2)
    return max(1, min(12, int(math.log2(_MOST_DC_POINTS / points))))


def _refined_by(bench: CustomKeys, name: str, circuit: Circuit) -> str:
    """The kind of analysis whose steps are halved for this measurement, if any."""
    kinds = {analysis.kind for analysis in bench.analyses_behind([name]).values()}
    if "tran" in kinds:
        is_random = any(element.waves.keys() & {"trnoise", "trrandom"} for element in circuit.elements)
        return "" if is_random else "tran"
    # A sweep that is rounded to whole numbers counts through codes, and has nothing between them.
    laws = [element.law for element in circuit.elements if element.law is not None]
    counts = any(any(expression.calls_in(law, ("floor", "ceil", "nint"))) for law in laws)
    return "dc" if "dc" in kinds and not counts else ""


def _describe_bias(bench: CustomKeys, lab: Lab) -> None:
    """A circuit that is only swept, or run in time, need not have an operating point."""
    try:
        bench.describe_devices(lab, bench.settle(lab))
    except SimulationError as error:
        needs_one = any(analysis.kind in AT_REST for analysis in bench.analyses.values())
        if needs_one or isinstance(error, DeckError):
            raise
        lab.put_none(("saturation_margin", "area"), "the circuit has no operating point")
        lab.warn("No operating point was found, so there is no device table. No measurement needs it.")


def _around_operating_point(bench: CustomKeys, lab: Lab) -> dict[str, Sweep]:
    """The op, ac and noise analyses that are wanted."""
    wanted = {name: each for name, each in bench.analyses_behind(lab.wanted).items() if each.kind in AT_REST}
    if not wanted:
        return {}
    steady = OperatingPoint(lab.simulation(bench.assemble(lab.at)), devices.READINGS)
    found = {name: sweeps.around(lab, steady, each, bench.expressions_of(name)) for name, each in wanted.items()}
    bench.check_stability(lab, steady)
    return found


def _measure(bench: CustomKeys, at_rest: dict[str, Sweep], lab: Lab) -> None:
    found = {"": Sweep(np.zeros(1), {}), **at_rest}
    # The values, and the same with each reading moved by its resolution: all one way, and in turn either way.
    values, *nudged = ({**lab.at.params, "temp": lab.at.temp} for _ in range(3))
    nudges = (cycle([1.0]), cycle([1.0, -1.0]))
    for name, entry in bench.needed_for(lab.wanted).items():
        if entry.of and entry.of not in found:
            probes = trees.probes(bench.expressions_of(entry.of))
            found[entry.of] = sweeps.stepped(lab, bench.analyses[entry.of], probes)
        sweep = found[entry.of or ""]
        tree, *plots = entry.expressions
        try:
            _check_stimulus(tree, sweep)
            values[name] = formula.single(formula.evaluate(tree, sweep, values))
            for moved, signs in zip(nudged, nudges, strict=True):
                moved[name] = values[name]
                with contextlib.suppress(formula.NoValueError):
                    moved[name] = formula.single(formula.evaluate(tree, sweep, moved, signs))
            lab.put(name, values[name], resolution=max(abs(moved[name] - values[name]) for moved in nudged))
            for plot in plots:
                curve = formula.evaluate(plot, sweep, values)
                shown = np.broadcast_to(np.abs(curve) if np.iscomplexobj(curve) else curve, sweep.x.shape)
                if (finite := np.isfinite(shown)).any():
                    lab.curve(name, *waveform.thinned(sweep.x[finite], shown[finite]))
        except formula.NoValueError as error:
            lab.put(name, None, str(error))


def _check_stimulus(tree: Tree, sweep: Sweep) -> None:
    """A signal that is not there would pass every limit on how small it must be."""
    read = [sweep.vectors[key] for key in (*trees.probes([tree]), *trees.names(tree)) if key in sweep.vectors]
    if not sweep.logarithmic or not read:
        return
    if any(np.isnan(vector).any() for vector in read):
        raise formula.NoValueError("the models give a negative noise power. Use onoise_corrected")
    if all(np.abs(vector).max() < _NOTHING for vector in read):
        what = "AC source" if np.iscomplexobj(read[0]) else "noise"
        raise formula.NoValueError(f"no {what} reaches what it reads")
