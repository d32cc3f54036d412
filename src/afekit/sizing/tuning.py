"""A design: the widths found, and then the params tuned. This runs in a worker."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from afekit.circuit.sizes import Size, with_sizes
from afekit.errors import InputError, SimulationError
from afekit.quantity import Quantity, quantity_text, value_in
from afekit.simulator.session import Session
from afekit.sizing.widths import find_widths
from afekit.spec.checks import variable_range
from afekit.spec.model import Tuning
from afekit.spec.points import Point
from afekit.spec.subject import Subject
from afekit.sweep.task import Request, measure_point


class Brief(NamedTuple):
    """What to size for. `values` replace params and group variables."""

    nominal: Point
    tune: dict[str, Tuning]
    values: dict[str, str]


@dataclass
class Choices:
    """The `values` of the brief, the sizes by device, and the params that were `tuned`."""

    values: dict[str, str] = field(default_factory=dict)
    sizes: dict[str, Size] = field(default_factory=dict)
    tuned: dict[str, str] = field(default_factory=dict)

    def applied(self, subject: Subject, sized_on: Subject) -> Subject:
        design = with_sizes(subject.design, self.sizes, seen_from=sized_on.design)
        return replace(subject.with_values(self.values | self.tuned), design=design)


def choose(session: Session, subject: Subject, brief: Brief) -> Choices:
    choices = Choices(brief.values, find_widths(session, subject.with_values(brief.values), brief.nominal))
    for name, tuning in brief.tune.items():
        choices.tuned[name] = _tune(session, choices.applied(subject, subject), brief.nominal, name, tuning)
    return choices


def _tune(session: Session, subject: Subject, nominal: Point, name: str, tuning: Tuning) -> str:
    from scipy.optimize import brentq

    low, high = variable_range(subject, nominal, ("tune", name), tuning.between)
    target = value_in(subject.bench(nominal).metrics()[tuning.metric].unit, tuning.target, subject.params(nominal))
    seen: dict[str, float] = {}

    def miss(value: float) -> float:
        text = quantity_text(Quantity(value, low.dimension), 3)
        if text not in seen:
            found = measure_point(session, subject.with_values({name: text}), Request(nominal, (tuning.metric,)))
            if tuning.metric not in found.metrics:
                raise SimulationError(f"with {name} = {text}, {tuning.metric}: {found.absent[tuning.metric]}")
            seen[text] = found.metrics[tuning.metric] - target
        return seen[text]

    if miss(low.value) * miss(high.value) > 0:
        reach = " to ".join(f"{target + value:.4g}" for value in seen.values())
        message = f"{tuning.metric} only goes from {reach} over this range. Widen `between`, or change the target."
        raise InputError(subject.document.problem(("tune", name), message))
    brentq(miss, low.value, high.value, xtol=1e-4 * (high.value - low.value), rtol=3e-3)
    return min(seen, key=lambda text: abs(seen[text]))
