"""The 45-point sweep of ota5.yaml, as a whole command with its report, beside both baselines."""

import statistics

from common import CASES, afekit, amplifier_deck, baseline, conclude, largest_difference, scratch

from afekit import Results

times = []
for _ in range(5):
    with scratch() as folder:
        times.append(afekit(folder, "run", CASES / "ota5.yaml", "--out", "out").seconds)
        rows = Results.load(folder / "out").rows
ours = statistics.median(times)
print(f"afekit: {ours:.2f} s, the median of {[round(t, 2) for t in times]}", flush=True)
points = [(row["corner"], row["vdd"], row["temp"]) for row in rows]
with scratch() as folder:
    stock, continuous = (
        baseline(folder, [amplifier_deck(CASES / "ota5.spice", "ota5", *point, only) for point in points])
        for only in (False, True)
    )
difference = largest_difference(rows, stock.figures)
print(f"stock library: {stock.seconds:.1f} s ({stock.seconds / ours:.0f}x)")
print(f"continuous models only: {continuous.seconds:.1f} s ({continuous.seconds / ours:.0f}x)")
print(f"gain, unity-gain frequency, current and noise differ by up to {difference:.3%}")
conclude({"at least 120 times faster": stock.seconds / ours >= 120, "within 0.5 % of it": difference < 0.005})
