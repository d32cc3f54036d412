"""What the reference bench measures and draws. The units follow the kind of output."""

from afekit.bench_parts.small_signal import AT_THE_FLOOR, PSRR_CHART
from afekit.bench_parts.start_up import start_up_chart
from afekit.metrics import Chart, Metric


def metrics_in(unit: str) -> dict[str, Metric]:
    return {
        "level": Metric("Output", unit, "", "The output's voltage, or the size of its current"),
        "tempco": Metric(
            "Temperature coefficient",
            "ppm/°C",
            "low",
            "Highest less lowest level over `temp_range`, over that range and the level at the nominal temperature",
        ),
        "line_regulation": Metric("Line regulation", f"{unit}/V", "low", "The size of the output's DC slope with vdd"),
        "line_sensitivity": Metric("Line sensitivity", "%/V", "low", "`line_regulation` over `level`"),
        "load_regulation": Metric("Load regulation", "Ω", "low", "The output's DC resistance at its load"),
        "psrr_db": Metric(
            "PSRR", "dB", "high", "The loss from vdd at `psrr_frequency`; for a current, between relative changes"
        ),
        "noise_rms": Metric("Output noise", unit, "low", "Over `noise_band`"),
        "noise_rms_corrected": Metric("Output noise, corrected", unit, "low", AT_THE_FLOOR),
        "noise_density": Metric("Noise density", f"{unit}/√Hz", "low", "At the output, at `psrr_frequency`"),
        "dropout": Metric(
            "Dropout", "V", "low", "What is left between the output and its rail when it has moved by `tolerance`"
        ),
        "min_supply": Metric("Least supply", "V", "low", "The vdd at which the output has moved by `tolerance`"),
        "droop": Metric("Droop", "V", "low", "The output's largest move as the load steps from `step_from`"),
        "startup_time": Metric(
            "Start-up", "s", "low", "From the start of `ramp` until the output stays within `tolerance`"
        ),
        "startup_overshoot": Metric(
            "Start-up overshoot", "%", "low", "The most that the output passes `level`, from `ramp` or `other_ramps`"
        ),
        "quiescent_current": Metric("Quiescent current", "A", "low", "`idd` less the current that leaves by `out`"),
    }


def charts_in(unit: str) -> dict[str, Chart]:
    density = f"{unit}/√Hz"
    return {
        "temperature": Chart("Output over temperature", "Temperature", "°C", "Output", unit, log="", metric="level"),
        "supply": Chart("Output as the supply falls", "Supply", "V", "Output", unit, log=""),
        "psrr": PSRR_CHART,
        "noise": Chart("Output noise", "Frequency", "Hz", "Density", density, log="xy", metric="noise_density"),
        "load_step": Chart("Response to a step of the load", "Time", "s", "Output", "V"),
        "startup": start_up_chart(unit),
    }
