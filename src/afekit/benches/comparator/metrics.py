"""What the comparator bench measures and draws."""

from afekit.bench_parts.decision_noise import NOISE_METRICS
from afekit.bench_parts.fixture import Fixture
from afekit.metrics import Chart, Metric, ranked

OWN_METRICS = {
    "offset": Metric("Offset", "V", "", "The input midway between the rising and the falling threshold"),
    "hysteresis": Metric("Hysteresis", "V", "", "The rising threshold less the falling one"),
    "delay": Metric(
        "Delay", "s", "low", "From the clock's edge or the input's step until the output is half way; the slower way"
    ),
    **NOISE_METRICS,
    "energy": Metric("Energy a decision", "J", "low", "From every source but the input, with the loads"),
    "kickback": Metric("Kickback", "V", "low", "The most that a decision moves an input behind `source_resistance`"),
    "static_current": Metric("Static current", "A", "low", "From vdd at rest; the most of either state or clock phase"),
}
METRICS = ranked(OWN_METRICS, Fixture.METRICS)

CHARTS = {
    "delay": Chart("Delay against overdrive", "Overdrive", "V", "Delay", "s", log="x"),
    "transfer": Chart("Output as the input rises and falls", "Input", "V", "Output", "V", log=""),
    "decision": Chart("A decision", "Time from the clock's edge or the input's step", "s", "Output", "V", log=""),
    "kickback": Chart("Kickback", "Time from its peak", "s", "Change of the input", "V", log=""),
}
