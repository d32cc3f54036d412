"""What the current driver bench measures and draws."""

from afekit.bench_parts.fixture import Fixture
from afekit.bench_parts.small_signal import PSRR_CHART
from afekit.metrics import Chart, Metric, ranked

METRICS = ranked(
    {
        "current": Metric(
            "Current", "A", "", "At the code nearest to the setting `current`, where the rest is measured"
        ),
        "max_current": Metric("Largest current", "A", "high", "At the top code, in the weaker polarity"),
        "current_error": Metric(
            "Current error", "%", "low", "Of the sense voltage against the setpoint, from a tenth of `range` up"
        ),
        "inl": Metric("INL", "LSB", "low", "The largest, from the end-point line over `range`"),
        "dnl": Metric("DNL", "LSB", "low", "The largest over `range`"),
        "smallest_step": Metric("Smallest step", "A", "high", "Between any two codes; above 0 is monotonic"),
        "settling_time": Metric("Settling time", "s", "low", "Of a pulse, to `settling_error`, in the slower polarity"),
        "overshoot": Metric("Overshoot", "%", "low", "Of a pulse, as a part of its height"),
        "shoot_through": Metric(
            "Shoot-through", "A", "low", "The peak current from vdd to vss past the LEDs, over a pulse each way"
        ),
        "noise_rms": Metric(
            "Current noise", "A", "low", "Over `noise_band`, with each channel at its physical floor or above"
        ),
        "snr_db": Metric("SNR", "dB", "high", "`current` over `noise_rms`"),
        "psrr_db": Metric(
            "PSRR", "dB", "high", "A relative change of vdd over that of the current, at `rejection_frequency`"
        ),
        "leakage": Metric("Leakage", "A", "low", "From vdd with the current turned off"),
        "mean_power": Metric("Mean power", "W", "low", "With the current on for `duty` of the time"),
    },
    Fixture.METRICS,
)

CHARTS = {
    "transfer": Chart("Current against code", "Code; negative is reverse", "", "LED current", "A", log=""),
    "inl": Chart("INL, forward", "Code", "", "INL", "LSB", log="", metric="inl"),
    "pulse": Chart("Pulses", "Time", "s", "LED current", "A", log=""),
    "compliance": Chart("Current against the voltage across the LED", "Forward voltage", "V", "Current", "A", log=""),
    "noise": Chart("Current noise", "Frequency", "Hz", "Density", "A/√Hz", log="xy"),
    "psrr": PSRR_CHART,
}
