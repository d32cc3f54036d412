"""What the transimpedance bench measures and draws."""

from afekit.bench_parts.fixture import Fixture
from afekit.bench_parts.small_signal import AT_THE_FLOOR, PSRR_CHART
from afekit.metrics import Chart, Metric, ranked

METRICS = ranked(
    {
        "transimpedance": Metric("Transimpedance", "Ω", "", "Output voltage over photocurrent at `gain_frequency`"),
        "highpass": Metric("High-pass corner", "Hz", "low", "The half-power point below `gain_frequency`"),
        "bandwidth": Metric("Bandwidth", "Hz", "high", "The half-power point above `gain_frequency`"),
        "input_impedance": Metric("Input impedance", "Ω", "low", "Across the photodiode, at `gain_frequency`"),
        "settling_time": Metric("Settling time", "s", "low", "Of a light step of `signal`, to `settling_error`"),
        "noise_rms": Metric("Input noise", "A", "low", "Input-referred over `noise_band`, with the photodiode's"),
        "noise_rms_corrected": Metric("Input noise, corrected", "A", "low", AT_THE_FLOOR),
        "noise_density": Metric("Noise density", "A/√Hz", "low", "Input-referred, at the top of `noise_band`"),
        "dynamic_range_db": Metric(
            "Dynamic range", "dB", "high", "`full_scale`, which must not clip, over `noise_rms_corrected`"
        ),
        "full_scale_snr_db": Metric(
            "SNR at full scale", "dB", "high", "`full_scale` over the corrected noise while it flows"
        ),
        "snr_db": Metric(
            "SNR of the signal", "dB", "high", "The rms of a sine of peak `signal` over `noise_rms_corrected`"
        ),
        "sfdr_db": Metric("SFDR", "dB", "high", "A sine of peak `signal` over its largest harmonic"),
        "thd_db": Metric("THD", "dB", "low", "Harmonics 2 to 9 of that sine"),
        "psrr_db": Metric("PSRR", "dB", "high", "The loss from vdd to the output, at `gain_frequency`"),
        "ambient_rejection_db": Metric(
            "Ambient rejection",
            "dB",
            "high",
            "The least loss of ambient light against the pulses, up to `ambient_frequency`",
        ),
        "lamp_rejection_db": Metric("Lamp rejection", "dB", "high", "That loss at `lamp_frequency`"),
        "output_offset": Metric("Output offset", "V", "", "The mean output, less `vout` if single-ended"),
        "code": Metric("DAC code", "", "", "The middle one of the codes that leave the output near rest"),
    },
    Fixture.METRICS,
    {
        "idd": Metric("Supply current", "A", "low", "From vdd, less what a DAC draws to cancel the DC photocurrent"),
        "power": Metric("Power", "W", "low", "From every source, less what that DAC draws"),
        "total_power": Metric("Total power", "W", "low", "From every source, with that DAC's"),
    },
)

CHARTS = {
    "gain": Chart("Transimpedance", "Frequency", "Hz", "Transimpedance", "Ω", log="xy", metric="transimpedance"),
    "noise": Chart("Input-referred noise", "Frequency", "Hz", "Density", "A/√Hz", log="xy", metric="noise_density"),
    "step": Chart("Response to a step of light", "Time", "s", "Output", "V", log=""),
    "ambient": Chart("Rejection of ambient light", "Frequency", "Hz", "Rejection", "dB"),
    "psrr": PSRR_CHART,
}
