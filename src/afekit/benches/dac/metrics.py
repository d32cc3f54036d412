"""What the DAC bench measures and draws. The units follow the kind of output."""

from afekit.bench_parts.small_signal import AT_THE_FLOOR
from afekit.bench_parts.start_up import start_up_chart
from afekit.metrics import Chart, Metric


def metrics_in(unit: str) -> dict[str, Metric]:
    return {
        "full_scale": Metric("Full scale", unit, "", "The size of the output's change from code 0 to the top code"),
        "zero_scale": Metric(
            "Output at code 0", unit, "", "A current counts as positive in the direction in which it is largest"
        ),
        "inl": Metric("INL", "LSB", "low", "The largest size over all codes, from the end-point line"),
        "dnl": Metric("DNL", "LSB", "low", "The largest size over all steps"),
        "smallest_step": Metric(
            "Smallest step", unit, "high", "From one code to the next, the way the transfer runs; above 0 is monotonic"
        ),
        "settling_time": Metric(
            "Settling time", "s", "low", "To `settling_lsb`: the longest of full scale and the major carry, each way"
        ),
        "output_resistance": Metric(
            "Output resistance",
            "Ω",
            "high" if unit == "A" else "low",
            "At DC: the highest for a voltage, and the lowest for a current, of the probed codes",
        ),
        "noise_rms": Metric("Output noise", unit, "low", "Over `noise_band`, at the noisiest of the probed codes"),
        "noise_rms_corrected": Metric("Output noise, corrected", unit, "low", AT_THE_FLOOR),
        "shot_noise_ratio": Metric(
            "Noise over shot noise",
            "",
            "low",
            "Corrected rms noise over √(2qI·band): the highest of the probed codes that give half an LSB or more",
        ),
        "idd": Metric("Supply current", "A", "low", "From vdd, bias included, at the code that draws the most"),
        "power": Metric("Power", "W", "low", "From vdd, ties and the code pins, at DC, at the code that takes most"),
        "startup_time": Metric(
            "Start-up", "s", "low", "From the start of `ramp` until the output stays within `settling_lsb`"
        ),
    }


def charts_in(unit: str) -> dict[str, Chart]:
    return {
        "transfer": Chart("Output against code", "Code", "", "Output", unit, log=""),
        "inl": Chart("INL", "Code", "", "INL", "LSB", log=""),
        "dnl": Chart("DNL of the step to each code", "Code", "", "DNL", "LSB", log=""),
        "step": Chart("Full-scale steps", "Time", "s", "Output", unit, log=""),
        "carry": Chart("Steps at the major carry", "Time", "s", "From the lower code's level", "LSB", log=""),
        "noise": Chart("Output noise at the noisiest code", "Frequency", "Hz", "Density", f"{unit}/√Hz", log="xy"),
        "startup": start_up_chart(unit),
    }
