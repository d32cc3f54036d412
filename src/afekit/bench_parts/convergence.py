"""Figures from time steps or DC steps are measured again with half the step, until they stand still."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from afekit.bench_parts.lab import Lab
from afekit.findings import Findings
from afekit.metrics import Metric
from afekit.quantity import format_value, is_decibels

_STEADY_DB = 0.5
_WHOLE = {"dB": 8.7, "dBc/Hz": 8.7, "°": 57.0}  # what a relative change of 1 is in these units


def converge(
    lab: Lab,
    metrics: Mapping[str, Metric],
    measure: Callable[[Lab], None],
    most_halvings: int = 4,
    tolerance: float = 0.01,
    tolerances: Mapping[str, float] | None = None,
) -> None:
    """Call `measure` with ever finer steps, each time for only those of `metrics` that still move.

    `tolerances` are those of metrics that have their own.
    """
    if lab.is_refining:
        measure(lab)
        return
    moving = [name for name in lab.wanted if name in metrics]
    if not moving:
        return
    allowed = dict.fromkeys(moving, tolerance) | dict(tolerances or {})
    coarse = Findings()
    measure(replace(lab, wanted=moving, detail=False, found=coarse, is_refining=True))
    for halvings in range(1, most_halvings + 1):
        fine = Findings()
        detail = lab.detail and halvings == 1
        fineness = lab.fineness * 2**halvings
        measure(replace(lab, wanted=moving, detail=detail, found=fine, is_refining=True, fineness=fineness))
        lab.found.take(fine, moving)
        errors = {name: _step_error(name, metrics[name].unit, coarse, fine, allowed[name]) for name in moving}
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


def _step_error(name: str, unit: str, coarse: Findings, fine: Findings, tolerance: float) -> float | None:
    """What is left of it in the finer value. None while that is not known well enough."""
    if name not in coarse.metrics or name not in fine.metrics:
        is_absent_from_both = name not in coarse.metrics and name not in fine.metrics
        return 0.0 if is_absent_from_both else None
    change = abs(fine.metrics[name] - coarse.metrics[name])
    if change <= tolerance * _WHOLE.get(unit, abs(fine.metrics[name])):
        return change / 3  # The methods are of second order, so three quarters of the error went with that halving.
    resolution = fine.resolutions.get(name, 0.0)
    if change > max(resolution, coarse.resolutions.get(name, 0.0)):
        return None
    # A residue that still moves by decibels is mostly step error, and its last change is no measure of that.
    return resolution if is_decibels(unit) and change > _STEADY_DB else change
