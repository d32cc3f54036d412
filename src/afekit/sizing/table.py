"""The sizing table: each target beside what the sized circuit does."""

from afekit.bench_parts.fixture import Fixture
from afekit.errors import SimulationError
from afekit.findings import Findings
from afekit.results.devices import is_off_target
from afekit.results.records import SizingRow
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.model import Group
from afekit.spec.spec import Spec
from afekit.sweep.task import measure_point, request_for

_FOR_NOISE_SHARES = {"noise_rms", "noise_rms_corrected", "noise_density", "nef", "nef_corrected"}
_OFF = 0.05
_WEAK, _STRONG = -0.05, 0.15  # V_GS − V_th


def sizing_rows(spec: Spec, runner: Runner, was_swept: bool = False) -> list[SizingRow]:
    """If the spec `was_swept`, its nominal point is stored. If not, the table needs none of its slow metrics."""
    if not spec.model.sizing:
        return []
    nominal = spec.plan.nominal
    request = request_for(spec, nominal)
    if not was_swept and isinstance(spec.bench, Fixture):
        slow = set(spec.bench.measure_nominal) - _FOR_NOISE_SHARES
        quick = tuple(name for name in request.wanted if name not in slow)
        request = request._replace(wanted=quick or ("idd",))
    (outcome,) = runner.map(measure_point, spec.subject, [request], spec.subject.identity)
    if isinstance(outcome, Failure):
        raise SimulationError(f"the sized circuit fails at {nominal}: {outcome.message}")
    groups = spec.subject.groups(nominal)
    return [_row(outcome, name, group, path) for name, group in groups.items() for path in group.devices]


def _row(found: Findings, name: str, group: Group, path: str) -> SizingRow:
    table = found.devices
    assert table
    paths = [each.lower() for each in table.name]
    k = paths.index(path)
    first = paths.index(group.devices[0])
    w, l, m = float(table.w[k]), float(table.l[k]), float(table.m[k])
    target_id = group.current * m / float(table.m[first])
    region = _region(table.vgs[k] - table.vth[k], table.margin[k])
    if k != first and table.id[k] < _OFF * target_id:
        region = "off"  # An unused branch of a DAC, say.
    elif k != first and table.margin[k] < 0 and table.must_saturate[k] == 0:
        region = "switched"  # It shares the unit, but carries its current only for a part of the period.
    return SizingRow(
        group=name,
        device=table.name[k],
        type=table.type[k],
        w=w,
        l=l,
        nf=float(table.nf[k]),
        m=m,
        id=float(table.id[k]),
        gm_id=float(table.gm_id[k]),
        gm_gds=float(table.gm_gds[k]),
        ft=float(table.ft[k]),
        margin=float(table.margin[k]),
        target_id=target_id,
        target_gm_id=group.gm_id,
        region=region,
        noise_share=found.noise_shares.get(table.name[k]),
        area=w * l * m * 1e-12,
    )


def _region(drive: float, margin: float) -> str:
    inversion = "strong"
    if drive < _WEAK:
        inversion = "weak"
    elif drive < _STRONG:
        inversion = "moderate"
    return inversion if margin >= 0 else f"{inversion}, triode"


def sizing_warnings(rows: list[SizingRow]) -> list[str]:
    warnings = []
    if off := [row.device for row in rows if is_off_target(row, row.gm_id, row.target_gm_id)]:
        cause = "It may be out of the device's reach at this bias, or need less than the least width."
        warnings.append(f"Over 3 % from the gm/Id target: {', '.join(off)}. {cause}")
    if off := [row.device for row in rows if is_off_target(row, row.id, row.target_id)]:
        cause = "The circuit sets the current, not the width: check the bias, or the group's `current`."
        warnings.append(f"Over 3 % from the current target: {', '.join(off)}. {cause}")
    return warnings
