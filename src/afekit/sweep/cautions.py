"""Where the models may mislead, in plain words."""

from collections.abc import Iterator, Sequence

from afekit.errors import listed
from afekit.quantity import format_value
from afekit.simulator.worker import Record
from afekit.spec.points import Point
from afekit.spec.spec import Spec


def _blurred(spec: Spec, points: Sequence[Point], records: Sequence[Record]) -> Iterator[str]:
    """The metrics in which time steps leave over 1 dB, or over 2 % of the largest value."""
    found = []
    for name, metric in spec.metrics.items():
        error, index = max((record.get("step_errors", {}).get(name, 0.0), k) for k, record in enumerate(records))
        largest = max(abs(record.get("metrics", {}).get(name, 0.0)) for record in records)
        if error > (1.0 if metric.unit == "dB" else 0.02 * largest) and largest:
            value = format_value(records[index]["metrics"][name], metric.unit, 3)
            found.append(f"{name} is {value} ± {format_value(error, metric.unit, 2)} at {points[index]}")
    if found:
        yield f"Time steps blur the smallest residues: {'; '.join(found)}. Margins have such errors taken off."


def model_warnings(spec: Spec, points: Sequence[Point], records: Sequence[Record]) -> Iterator[str]:
    yield from dict.fromkeys(warning for record in records for warning in record.get("warnings", ()))
    stressed: dict[str, tuple[float, Point]] = {}
    quiet: dict[str, float] = {}
    for point, record in zip(points, records, strict=True):
        for device, stress in record.get("overstressed", {}).items():
            if stress > stressed.get(device, (0.0,))[0]:
                stressed[device] = (stress, point)
        for device, part in record.get("quiet", {}).items():
            quiet[device] = min(part, quiet.get(device, 1.0))
    if stressed:
        worst = max(stressed, key=lambda device: stressed[device][0])
        yield (
            f"Over their rated voltage: {listed(stressed)}. {worst} sees {stressed[worst][0]:.0%} of its rating at "
            f"{stressed[worst][1]}. The models do not hold there, and the device may wear out."
        )
    if quiet:
        yield (
            f"The model gives less thermal noise than physics allows for {listed(quiet)}: as little as "
            f"{max(min(quiet.values()), 0):.0%} of the floor. Trust the corrected figures, and set limits on those."
        )
    if spec.bench.unstable and not any(record.get("meant_to_grow") for record in records):
        yield "The spec says that the circuit may be `unstable`, but no such mode grows at any point."
    yield from _blurred(spec, points, records)
    if spec.model.monte_carlo and spec.model.monte_carlo.vary != "mismatch":
        yield (
            "Process samples use the sigmas that the foundry lists in a comment of the model library. "
            "The library's own `mc` section hardly varies, so it gives a much smaller spread."
        )
