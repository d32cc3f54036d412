"""The 45-point sweep of ota5.yaml, as a whole command with its report, beside both baselines."""

import statistics

from common import CASES, PVT, afekit, amplifier_deck, baseline, conclude, scratch

times = []
for _ in range(5):
    with scratch() as folder:
        times.append(afekit(folder, "run", CASES / "ota5.yaml").seconds)
ours = statistics.median(times)
print(f"afekit: {ours:.2f} s, the median of {[round(t, 2) for t in times]}")
with scratch() as folder:
    continuous, stock = (
        baseline(folder, [amplifier_deck(CASES / "ota5.spice", "ota5", *point, only) for point in PVT]).seconds
        for only in (True, False)
    )
print(
    f"stock library: {stock:.1f} s ({stock / ours:.0f}x); "
    f"continuous only: {continuous:.1f} s ({continuous / ours:.0f}x)"
)
conclude({"at least 30 times faster": stock / ours >= 30})
