"""What the sensor bench measures and draws. The units follow the sensor and the output."""

from afekit.bench_parts.small_signal import AT_THE_FLOOR
from afekit.metrics import Chart, Metric

NOISE = ("resolution", "resolution_corrected", "noise_rms", "noise_rms_corrected")
OF_A_TRANSFER = ("range_low", "range_high", "nonlinearity", "nonlinearity_trimmed", "output_min", "output_max", *NOISE)
OF_SEVERAL_RANGES = ("range_count", "gaps", "least_overlap")


def metrics_in(sensor: str, output: str) -> dict[str, Metric]:
    return {
        "range_low": Metric("Range, from", sensor, "low", "The lowest value that any range reads"),
        "range_high": Metric("Range, to", sensor, "high", "The highest value that any range reads"),
        "range_count": Metric("Ranges", "", "", "How many there are, or how many a circuit with `track` takes"),
        "gaps": Metric("Gaps between ranges", "", "low", "The stretches between those two values that no range reads"),
        "least_overlap": Metric(
            "Least overlap", "%", "high", "Of a range with those below it, as a part of the value; under 0 is a gap"
        ),
        "nonlinearity": Metric(
            "Nonlinearity, untrimmed",
            "%",
            "low",
            "The largest error of the value that is read from the `ideal` line, as a part of that range's span",
        ),
        "nonlinearity_trimmed": Metric(
            "Nonlinearity, trimmed", "%", "low", "The same after a trim of gain and offset at the range's two ends"
        ),
        "output_min": Metric("Output, least", output, "", "Over all ranges"),
        "output_max": Metric("Output, most", output, "", "Over all ranges"),
        "threshold": Metric("Threshold", sensor, "", "The sensor's value at which a logic output turns"),
        "threshold_error": Metric(
            "Threshold error", sensor, "", "That value less the middle of its range; the largest in size of all ranges"
        ),
        "resolution": Metric(
            "Resolution", sensor, "low", "The rms noise as a value of the sensor, whose own noise counts; the worst"
        ),
        "resolution_corrected": Metric("Resolution, corrected", sensor, "low", AT_THE_FLOOR),
        "noise_rms": Metric("Output noise", output, "low", "Of a level, or the jitter of a time; the worst"),
        "noise_rms_corrected": Metric("Output noise, corrected", output, "low", AT_THE_FLOOR),
        "conversion_time": Metric(
            "Conversion time", "s", "low", "The longest time, or how long a level takes after a step over its range"
        ),
        "drift": Metric(
            "Drift while held", "%/s", "low", "Of the value that is read, over the second half of `hold`; the fastest"
        ),
        "gmin_shift": Metric(
            "Shift with gmin",
            "%",
            "low",
            "What a hundredth of `gmin` changes: of a reading over its range's span, or of the power. Over 0.2 % fails",
        ),
        "idd": Metric("Supply current", "A", "low", "From vdd, bias included, at the value that draws the most"),
        "power": Metric("Power", "W", "low", "From vdd, ties and clocks, at the value that takes the most"),
        "power_least": Metric("Power, least", "W", "low", "The same at the value that takes the least"),
    }


def charts_in(sensor: str, output: str, is_wide: bool) -> dict[str, Chart]:
    """A range that `is_wide` gets a logarithmic axis."""
    log = "x" if is_wide else ""
    return {
        "transfer": Chart("Output against the sensor", "Sensor", sensor, "Output", output, log=log),
        "error": Chart("Error after the trim", "Sensor", sensor, "Of the range's span", "%", log=log),
        "power": Chart("Power against the sensor", "Sensor", sensor, "Power", "W", log=log, metric="power"),
        "noise": Chart("Noise as a value of the sensor", "Frequency", "Hz", "Density", f"{sensor}/√Hz", log="xy"),
        "conversion": Chart("The slowest conversion", "Time", "s", "Output", "V", log=""),
    }
