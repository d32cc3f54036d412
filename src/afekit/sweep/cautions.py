"""Where the models may mislead, in plain words."""

from collections.abc import Iterator, Sequence

from afekit.errors import listed
from afekit.findings import Findings
from afekit.quantity import format_value, is_decibels
from afekit.spec.points import Point
from afekit.spec.spec import Spec

_NO_CURRENT = 1e-12  # amperes into a pin, such as a gate, whose digits nobody needs


def model_warnings(spec: Spec, findings: Sequence[Findings]) -> Iterator[str]:
    """`findings` are those of `spec.points`."""
    yield from dict.fromkeys(warning for found in findings for warning in found.warnings)
    yield from _overstressed(spec.points, findings)
    yield from _too_quiet(findings)
    if spec.bench.unstable and not any(found.meant_to_grow for found in findings):
        yield "The spec says that the circuit may be `unstable`, but no such mode grows at any point."
    yield from _blurred(spec, findings)
    if spec.model.monte_carlo and spec.model.monte_carlo.vary != "mismatch":
        yield (
            "Process samples use the sigmas that the foundry lists in a comment of the model library. "
            "The library's own `mc` section hardly varies, so it gives a much smaller spread."
        )


def _overstressed(points: Sequence[Point], findings: Sequence[Findings]) -> Iterator[str]:
    highest: dict[str, float] = {}
    where = {}
    for point, found in zip(points, findings, strict=True):
        for device, stress in found.overstressed.items():
            if stress > highest.get(device, 0.0):
                highest[device] = stress
                where[device] = point
    if highest:
        worst = max(highest, key=lambda device: highest[device])
        yield (
            f"Over their rated voltage: {listed(highest)}. {worst} sees {highest[worst]:.0%} of its rating at "
            f"{where[worst]}. The models do not hold there, and the device may wear out."
        )


def _too_quiet(findings: Sequence[Findings]) -> Iterator[str]:
    quiet: dict[str, float] = {}
    for found in findings:
        for device, part in found.quiet.items():
            quiet[device] = min(part, quiet.get(device, 1.0))
    if quiet:
        yield (
            f"The model gives less thermal noise than physics allows for {listed(quiet)}: as little as "
            f"{max(min(quiet.values()), 0):.0%} of the floor. Trust the corrected figures, and set limits on those."
        )


def _blurred(spec: Spec, findings: Sequence[Findings]) -> Iterator[str]:
    """The metrics in which time steps leave over 1 dB, or over 2 % of the largest value."""
    blurred = []
    for name, metric in spec.metrics.items():
        error, index = max((found.step_errors.get(name, 0.0), k) for k, found in enumerate(findings))
        largest = max(abs(found.metrics.get(name, 0.0)) for found in findings)
        allowed = 1.0 if is_decibels(metric.unit) else 0.02 * largest
        is_idle_pin = name.startswith("idd_") and largest < _NO_CURRENT and name not in spec.model.limits
        if largest and error > allowed and not is_idle_pin:
            value = format_value(findings[index].metrics[name], metric.unit, 3)
            blurred.append(f"{name} is {value} ± {format_value(error, metric.unit, 2)} at {spec.points[index]}")
    if blurred:
        yield f"Time steps blur the smallest residues: {'; '.join(blurred)}. Margins have such errors taken off."
