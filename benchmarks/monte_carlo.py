"""Mismatch samples of ota5.yaml beside the baseline, and their cost at ten times the count."""

from common import CASES, afekit, amplifier_deck, baseline, conclude, scratch

from afekit.commands.loading import load_circuit
from afekit.simulator.pool import core_count
from afekit.simulator.runner import Runner
from afekit.sweep.task import measure_point, request_for


def write_spec(folder, samples):
    spec = (CASES / "ota5.yaml").read_text().split("sweep:")[0].replace("ota5.spice", str(CASES / "ota5.spice"))
    (folder / "mc.yaml").write_text(f"{spec}monte_carlo: {{samples: {samples}}}\n")
    return folder / "mc.yaml"


seconds, megabytes = {}, {}
for samples in (1000, 10_000):
    with scratch() as folder:
        seconds[samples] = afekit(folder, "run", write_spec(folder, samples)).seconds
    print(f"{samples} samples: {seconds[samples]:.1f} s, {seconds[samples] / samples * 1e3:.2f} ms each", flush=True)
with scratch() as folder, Runner() as runner:
    spec = load_circuit(write_spec(folder, 10_000)).main
    requests = [request_for(spec, point) for point in spec.points]
    for samples, part in ((1000, requests[:1000]), (10_000, requests[1000:])):
        runner.map(measure_point, spec.subject, part, "")
        megabytes[samples] = runner.executor.peak_bytes / 2**20
        print(
            f"{samples} samples: workers peak at {megabytes[samples]:.0f} MB; {runner.executor.started} were started",
            flush=True,
        )
    # Every baseline sample is the same work, so ten a core stand for the thousand.
    count = 10 * core_count()
    stock = (
        baseline(folder, [amplifier_deck(CASES / "ota5.spice", "ota5", "tt_mm", 1.8, 27)] * count).seconds
        / count
        * 1000
    )
print(f"baseline: {stock:.0f} s for 1000, from {count} samples ({stock / seconds[1000]:.0f}x)")
checks = {
    "at least 500 times faster": stock / seconds[1000] >= 500,
    "flat time per sample": seconds[10_000] / 10 <= 1.1 * seconds[1000],
    "flat worker memory": megabytes[10_000] <= 1.25 * megabytes[1000],
}
conclude(checks)
