"""Ten PVT points of an extraction of 4,000 transistors, as a whole command with its report, beside the baseline."""

import extraction
from common import CASES, afekit, amplifier_deck, baseline, conclude, largest_difference, scratch

from afekit import Results

SWEEP = "sweep: {corner: [tt, ff, ss, sf, fs], temp: [-40, 85]}\n"

with scratch() as folder:
    (folder / "ota5.spice").write_text(extraction.netlist())
    bench = (CASES / "ota5.yaml").read_text().split("sweep:")[0].replace("10 uA", "1 mA").replace("1 pF", "100 pF")
    (folder / "large.yaml").write_text(bench + SWEEP)
    ours = afekit(folder, "run", "large.yaml", "--out", "out")
    results = Results.load(folder / "out")
    size = f"{len(results.rows)} points of {len(results.data['devices'])} transistors"
    print(f"afekit: {size}, {ours.seconds:.1f} s, {ours.megabytes:.0f} MB", flush=True)
    points = [(row["corner"], row["vdd"], row["temp"]) for row in results.rows]
    decks = [amplifier_deck(folder / "ota5.spice", "ota5", *point, bias="1m", load="100p") for point in points]
    stock = baseline(folder, decks)
difference = largest_difference(results.rows, stock.figures)
print(f"baseline: {stock.seconds:.0f} s ({stock.seconds / ours.seconds:.1f}x), {stock.megabytes:.0f} MB")
print(f"gain, unity-gain frequency, current and noise differ by up to {difference:.3%}")
checks = {
    "under 500 MB a process": ours.megabytes < 500,
    "at least 15 times faster": stock.seconds / ours.seconds >= 15,
    "within 0.5 % of stock ngspice": difference < 0.005,
}
conclude(checks)
