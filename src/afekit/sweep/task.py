"""What a worker does for one point."""

from typing import NamedTuple

from afekit.bench_parts.lab import Lab
from afekit.findings import Findings
from afekit.simulator.session import Session
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.spec.subject import Subject


class Request(NamedTuple):
    point: Point
    wanted: tuple[str, ...]
    detail: bool = False
    for_sizing_table: bool = False


def request_for(spec: Spec, point: Point) -> Request:
    for_sizing_table = point == spec.plan.nominal and bool(spec.model.sizing)
    return Request(point, spec.wanted(point), detail=point.sample is None, for_sizing_table=for_sizing_table)


def measure_point(session: Session, subject: Subject, request: Request) -> Findings:
    bench = subject.bench(request.point)
    lab = Lab(
        session,
        subject.conditions(request.point),
        wanted=request.wanted,
        detail=request.detail,
        gmin=bench.gmin,
        for_sizing_table=request.for_sizing_table,
    )
    bench.measure_all(lab)
    return lab.close()
