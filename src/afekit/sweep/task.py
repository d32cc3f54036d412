"""What a worker does for one point."""

from typing import NamedTuple

from afekit.bench_parts.lab import Lab
from afekit.simulator.session import Session
from afekit.simulator.worker import Record
from afekit.spec.points import Point
from afekit.spec.spec import Subject


class Request(NamedTuple):
    point: Point
    wanted: tuple[str, ...]
    detail: bool = False
    for_sizing_table: bool = False


def measure_point(session: Session, subject: Subject, request: Request) -> Record:
    bench = subject.bench(request.point)
    lab = Lab(
        session, subject.conditions(request.point), request.wanted, request.detail, bench.gmin, request.for_sizing_table
    )
    bench.measure_all(lab)
    return lab.record()
