"""What a worker does for one point."""

from functools import lru_cache
from typing import NamedTuple

from afekit.bench_parts.lab import Lab, Unvaried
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


@lru_cache(maxsize=64)
def _unvaried(identity: str, point: Point) -> Unvaried:
    """One record for each circuit and point that this worker samples."""
    return Unvaried()


def measure_point(session: Session, subject: Subject, request: Request) -> Findings:
    bench = subject.bench(request.point)
    lab = Lab(
        session,
        subject.conditions(request.point),
        wanted=request.wanted,
        detail=request.detail,
        gmin=bench.gmin,
        for_sizing_table=request.for_sizing_table,
        temperatures=subject.temperatures,
        assemble_at=lambda temp: subject.assembled(request.point._replace(temp=temp)),
    )
    if request.point.sample:
        lab.unvaried = _unvaried(subject.identity, request.point._replace(sample=None))
    bench.measure_all(lab)
    return lab.close()
