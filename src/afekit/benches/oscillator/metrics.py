"""What the oscillator bench measures and draws."""

from afekit.bench_parts.fixture import Fixture, led_by
from afekit.bench_parts.small_signal import AT_THE_FLOOR
from afekit.metrics import Chart, Metric

OWN_METRICS = {
    "frequency": Metric("Frequency", "Hz", "", "Of the output, in the steady state"),
    "duty": Metric("Duty cycle", "%", "", "The time above the middle of the swing, or above vdd/2 for a logic level"),
    "amplitude": Metric("Amplitude", "V", "", "Peak to peak"),
    "startup_time": Metric(
        "Start-up",
        "s",
        "low",
        "From the start of `ramp` until the swing stays within 10 % and the period within 5 %",
    ),
    "pushing": Metric("Supply pushing", "Hz/V", "", "The slope of the frequency with vdd"),
    "phase_noise_db": Metric("Phase noise", "dBc/Hz", "low", "In one sideband, at `offset_frequency`"),
    "phase_noise_corrected_db": Metric("Phase noise, corrected", "dBc/Hz", "low", AT_THE_FLOOR),
    "offset_frequency": Metric("Offset", "Hz", "", "Where the phase noise is read, if the bench chooses that"),
    "flicker_corner": Metric("Flicker corner", "Hz", "low", "The offset at which flicker and white noise add as much"),
    "period_jitter": Metric("Period jitter", "s", "low", "The rms spread of one period, over `jitter_cycles`"),
    "period_jitter_corrected": Metric("Period jitter, corrected", "s", "low", AT_THE_FLOOR),
}
METRICS = led_by(OWN_METRICS, Fixture.METRICS | OWN_METRICS)

CHARTS = {
    "cycle": Chart("One period", "Time", "s", "Output", "V", log=""),
    "phase_noise": Chart("Phase noise", "Offset", "Hz", "Phase noise", "dBc/Hz", metric="phase_noise_db"),
}
