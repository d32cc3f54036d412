"""One point of a `custom` bench: which analyses run, and whose steps are halved for which measurement."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from afekit.bench_parts.bench import DEVICE_METRICS
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.lab import Lab
from afekit.benches.custom import sweeps
from afekit.benches.custom.formula import Sweep
from afekit.benches.custom.keys import AT_REST, CustomKeys
from afekit.benches.custom.measuring import Measurer
from afekit.benches.custom.spectra import Spectrum
from afekit.benches.custom.steady_states import AtRest, Clocked
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.metrics import Metric
from afekit.simulator.session import DeckError

_MOST_DC_POINTS = 200_000


def run(bench: CustomKeys, lab: Lab) -> None:
    circuit = bench.assemble(lab.at)
    groups: dict[str, dict[str, Metric]] = defaultdict(dict)
    for name, metric in bench.metrics().items():
        if name in bench.measurements and name in lab.wanted:
            groups[_refined_by(bench, name, circuit)][name] = metric
    at_rest: Mapping[str, Sweep | Spectrum] = {}
    if bench.period:
        _around_orbit(bench, lab, bench.period, groups["orbit"])
    else:
        at_rest = _around_operating_point(bench, lab)

    def measure(lab: Lab) -> None:
        Measurer(bench, lab, at_rest).measure_wanted()

    measure(replace(lab, wanted=[*groups["nothing"], *DEVICE_METRICS]))
    converge(lab, groups["dc"], measure, most_halvings=_most_dc_halvings(bench), tolerance=0.001)
    converge(lab, groups["tran"], measure, most_halvings=5, tolerance=0.003)


def _most_dc_halvings(bench: CustomKeys) -> int:
    points = max((analysis.points for analysis in bench.analyses.values() if analysis.kind == "dc"), default=2)
    return max(1, min(12, int(math.log2(_MOST_DC_POINTS / points))))


def _refined_by(bench: CustomKeys, name: str, circuit: Circuit) -> str:
    """Whose steps decide how often this measurement is made."""
    kinds = {analysis.kind for analysis in bench.analyses_behind([name]).values()}
    if bench.period and kinds.intersection(AT_REST):
        return "orbit"
    if "tran" in kinds:
        is_random = any(element.waves.keys() & {"trnoise", "trrandom"} for element in circuit.elements)
        return "nothing" if is_random else "tran"
    if "dc" in kinds and not sweeps.counts_codes(circuit):
        return "dc"
    return "nothing"


def _wanted_at_rest(bench: CustomKeys, lab: Lab) -> list[str]:
    return [name for name, analysis in bench.analyses_behind(lab.wanted).items() if analysis.kind in AT_REST]


def _around_operating_point(bench: CustomKeys, lab: Lab) -> dict[str, Sweep | Spectrum]:
    if lab.detail or lab.wants(*DEVICE_METRICS):
        _describe_bias(bench, lab)
    wanted = _wanted_at_rest(bench, lab)
    if not wanted:
        return {}
    at_rest = AtRest(bench, lab)
    found = {name: at_rest.analyse(name) for name in wanted}
    bench.check_stability(lab, at_rest.steady)
    return found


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


def _around_orbit(bench: CustomKeys, lab: Lab, period: float, metrics: dict[str, Metric]) -> None:
    """Every figure of a clocked circuit comes from time steps."""

    def measure(lab: Lab) -> None:
        clocked = Clocked(bench, lab, period)
        Measurer(bench, lab, {name: clocked.analyse(name) for name in _wanted_at_rest(bench, lab)}).measure_wanted()
        bench.check_stability(lab, clocked.steady)
        bench.describe_devices(lab, clocked.steady)
        lab.found.diagnostics = clocked.steady.diagnostics()

    if lab.wants(*metrics, *DEVICE_METRICS):
        # The first run only checks the second, so the orbit's steps may be twice as long. A sweep's may not.
        only_the_orbit = all(analysis.kind in AT_REST for analysis in bench.analyses_behind(metrics).values())
        coarse = replace(lab, fineness=lab.fineness / 2) if only_the_orbit else lab
        converge(coarse, metrics | DEVICE_METRICS, measure, most_halvings=5)
    elif lab.detail:
        measure(replace(lab, wanted=[]))
