"""What the ADC bench measures and draws."""

from afekit.bench_parts.decision_noise import NOISE_METRICS
from afekit.bench_parts.fixture import Fixture
from afekit.metrics import Chart, Metric, ranked

SINE = {
    "enob": Metric("ENOB", "bits", "high", "At full scale, from the noise and distortion in `sndr_db`"),
    "sndr_db": Metric("SNDR", "dB", "high", "Of a coherent sine, with the sampler's and comparator's noise added"),
    "sndr_noiseless_db": Metric("SNDR, noiseless", "dB", "high", "As the transient gives it, with no device noise"),
    "sfdr_db": Metric("SFDR", "dB", "high", "The sine over the largest other bin of that transient"),
}
LINEARITY = {
    "inl": Metric("INL", "LSB", "low", "The largest, from the line through the first and the last transition"),
    "dnl": Metric("DNL", "LSB", "low", "The largest error of a code's width"),
    "missing_codes": Metric("Missing codes", "", "low", "Those that no input gives"),
}
ENDS = {
    "offset": Metric("Offset", "V", "", "How far the first transition lies above 1 LSB into `range`"),
    "gain_error": Metric("Gain error", "%", "", "Of the codes a volt, between the first and the last transition"),
}
OWN_METRICS = ranked(
    SINE,
    LINEARITY,
    ENDS,
    NOISE_METRICS,
    {"energy": Metric("Energy a conversion", "J", "low", "From every source but the input, with the loads")},
)
METRICS = ranked(OWN_METRICS, Fixture.METRICS)

CHARTS = {
    "spectrum": Chart("Spectrum of the noiseless transient", "Frequency", "Hz", "Level", "dBFS", log=""),
    "inl": Chart("INL", "Code", "", "INL", "LSB", log="", metric="inl", marks=("measured",)),
    "dnl": Chart("DNL", "Code", "", "DNL", "LSB", log="", metric="dnl", marks=("measured",)),
}
