"""A flat netlist of 4,000 transistors: the five-transistor OTA, with a field of logic and mirrors on its supply."""

import random
import re

from common import CASES, afekit, amplifier_deck, baseline, conclude, scratch, timed

from afekit import Results, replay


def netlist():
    """As magic writes one: flat, with junction sizes on every line."""
    draw = random.Random(1)
    lines = (CASES / "ota5.spice").read_text().replace(".ends", "").splitlines()

    def fet(kind, nodes, length):
        w = draw.choice([0.42, 0.65, 1, 2, 4])
        junctions = f"ad={w * 0.29:.4g} pd={2 * w + 0.58:.4g} as={w * 0.29:.4g} ps={2 * w + 0.58:.4g}"
        lines.append(f"X{len(lines)} {nodes} sky130_fd_pr__{kind}_01v8 {junctions} w={w} l={length}")

    for k in range(1700):
        gate = f"a_{draw.randrange(k - k % 20, k)}_n34#" if k % 20 else "vss"
        fet("nfet", f"a_{k}_n34# {gate} vss vss", 0.15)
        fet("pfet", f"a_{k}_n34# {gate} vdd vdd", 0.15)
    for k in range(297):
        fet("nfet", f"x{k}.net2 ibias vss vss", 8)
        fet("pfet", f"x{k}.net2 x{k}.net2 vdd vdd", 1)
    return "\n".join([*lines, ".ends", ""])


with scratch() as folder:
    (folder / "ota5.spice").write_text(netlist())
    (folder / "large.yaml").write_text((CASES / "ota5.yaml").read_text().split("sweep:")[0])
    ours = afekit(folder, "run", "large.yaml", "--out", "out")
    results = Results.load(folder / "out")
    print(
        f"afekit: {len(results.data['devices'])} transistors, {ours.seconds:.1f} s, {ours.megabytes:.0f} MB", flush=True
    )
    # The exported deck is the one on which every analysis ran. It starts from the operating point found before it.
    replayed = timed(["ngspice", "-b", replay(folder / "large.yaml", out=folder / "decks")[0]], folder).output
    searches = len(re.findall(r"Starting (dynamic gmin|source) stepping", replayed))
    stock = baseline(folder, [amplifier_deck(folder / "ota5.spice", "ota5", "tt", 1.8, 27)])
stock_searches = len(re.findall(r"Starting (dynamic gmin|source) stepping", stock.output))
gain = float(re.search(r"gain\s*=\s*(\S+)", stock.output)[1])
print(
    f"baseline: {stock.seconds:.1f} s ({stock.seconds / ours.seconds:.1f}x), "
    f"{stock.megabytes:.0f} MB, {stock_searches} searches"
)
checks = {
    "under 400 MB": ours.megabytes < 400,
    "at least 3 times faster": stock.seconds / ours.seconds >= 3,
    "no analysis searches for the operating point again": searches == 0,
    "the same gain within 0.05 dB": abs(results.nominal["gain_db"] - gain) < 0.05,
}
conclude(checks)
