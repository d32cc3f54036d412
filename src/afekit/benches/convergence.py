"""Figures from time steps or DC steps are measured again with half the step, until they stand still."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from afekit.benches.lab import Findings, Lab
from afekit.benches.settings import Metric
from afekit.quantity import format_value

_RELATIVE = 0.01
_BY_UNIT = {"dB": 0.087, "°": 0.5}


def converge(lab: Lab, metrics: Mapping[str, Metric], measure: Callable[[Lab], None], most_halvings: int = 4) -> None:
    """Call `measure` with ever finer steps, each time for only those of `metrics` that still move."""
    if lab.is_refining:
        measure(lab)
        return
    moving = [name for name in lab.wanted if name in metrics]
    if not moving:
        return
    coarse = Findings()
    measure(replace(lab, wanted=moving, detail=False, found=coarse, is_refining=True))
    for halvings in range(1, most_halvings + 1):
        fine, detail, fineness = Findings(), lab.detail and halvings == 1, lab.fineness * 2**halvings
        measure(replace(lab, wanted=moving, detail=detail, found=fine, is_refining=True, fineness=fineness))
        lab.found.take(fine, moving)
        errors = {name: _step_error(name, metrics[name].unit, coarse, fine) for name in moving}
        lab.found.step_errors |= {name: error for name, error in errors.items() if error}
        moving = [name for name, error in errors.items() if error is None]
        earlier, coarse = coarse, fine
        if not moving:
            return
    for name in moving:
        unit = metrics[name].unit
        values = [format_value(run.metrics[name], unit) if name in run.metrics else "none" for run in (earlier, coarse)]
        lab.found.forget(name)
        lab.put(name, None, f"it has not converged: halving the steps once more took it from {' to '.join(values)}")


def _step_error(name: str, unit: str, coarse: Findings, fine: Findings) -> float | None:
    """What is left of it in the finer value. None while that is not known well enough."""
    if name not in coarse.metrics or name not in fine.metrics:
        return None if name in coarse.metrics or name in fine.metrics else 0.0
    change = abs(fine.metrics[name] - coarse.metrics[name])
    if change <= _BY_UNIT.get(unit, _RELATIVE * abs(fine.metrics[name])):
        return change / 3  # The methods are of second order, so three quarters of the error went with that halving.
    return change if change <= fine.resolutions.get(name, 0.0) else None
