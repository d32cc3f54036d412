"""afekit's search against Optuna's TPE on twenty random OTA specs, and its time at the default number of designs.

It needs the `benchmarks` extra. Whether a design meets its spec, and its power, come from a plain run of its values.
"""

import random
import statistics
import time
from typing import NamedTuple

from common import CASES, PVT, amplifier_deck, baseline, conclude, scratch
from ota_specs import feasible_spec
from tpe import tpe_designs

import afekit
from afekit.commands.loading import load_circuit
from afekit.files import yaml_text
from afekit.simulator.runner import Runner
from afekit.sizing.search import Search
from afekit.spec.subject import nested

SPECS = 20
BUDGETS = (30, 60)


class Outcome(NamedTuple):
    is_met: bool
    power: float
    simulations: int


def written(spec, folder):
    (folder / "spec.yaml").write_text(yaml_text(spec))
    return folder / "spec.yaml"


def outcome(spec, values, simulations, folder):
    fixed = {key: entry for key, entry in spec.items() if key != "optimize"} | nested(values)
    fixed["bench"] = spec["bench"] | {"measure": [*spec["bench"]["measure"], "power"]}
    results = afekit.run(written(fixed, folder), folder / "out")
    return Outcome(results.status == "pass", results.nominal["power"], simulations)


def by_afekit(spec, budget, folder):
    suite = load_circuit(written(spec | {"optimize": spec["optimize"] | {"designs": budget}}, folder))
    with Runner() as runner:
        found = Search(suite, runner).run()
    assert found.designs == budget
    return outcome(spec, found.values, found.simulations, folder)


def by_tpe(spec, seed, folder):
    """An outcome for each budget."""
    with Runner(1) as runner:
        designs = tpe_designs(load_circuit(written(spec, folder)), runner, max(BUDGETS), seed)
    best = {budget: min(designs[:budget], key=lambda design: design.rank) for budget in BUDGETS}
    return {budget: outcome(spec, design.values, budget * len(PVT), folder) for budget, design in best.items()}


def compare(title, ours, theirs):
    """Print the figures, and return the claims."""
    met = [sum(each.is_met for each in side) for side in (ours, theirs)]
    points = [statistics.mean(each.simulations for each in side) for side in (ours, theirs)]
    ratios = [a.power / b.power for a, b in zip(ours, theirs, strict=True) if a.is_met and b.is_met]
    if not ratios:
        return {f"{title}: some spec is met by both": False}
    typical = statistics.geometric_mean(ratios)
    print(
        f"{title}: afekit meets {met[0]} with {points[0]:.0f} points each, and TPE {met[1]} with {points[1]:.0f}. "
        f"Of the {len(ratios)} that both meet, afekit has less power in {sum(ratio < 1 for ratio in ratios)}: "
        f"{typical:.3f} of TPE's in the geometric mean, from {min(ratios):.3f} to {max(ratios):.3f}."
    )
    return {
        f"{title}: more specs met than TPE": met[0] > met[1],
        f"{title}: less power where both meet them": typical < 1,
        f"{title}: at most half of TPE's simulated points": points[0] <= points[1] / 2,
    }


def against_tpe(specs, folder):
    ours = {budget: [] for budget in BUDGETS}
    theirs = {budget: [] for budget in BUDGETS}
    for number, spec in enumerate(specs, start=1):
        for budget, peer in by_tpe(spec, number, folder).items():
            theirs[budget].append(peer)
            ours[budget].append(by_afekit(spec, budget, folder))
            print(f"spec {number}, {budget} designs: afekit {ours[budget][-1]}, TPE {peer}", flush=True)
    claims = {}
    for budget in BUDGETS:
        claims |= compare(f"{budget} designs", ours[budget], theirs[budget])
    few, many = BUDGETS
    return claims | compare(f"{few} designs against TPE's {many}", ours[few], theirs[many])


def against_baseline(specs, folder):
    times = []
    met = 0
    for spec in specs:
        start = time.perf_counter()
        results = afekit.run(written(spec, folder), folder / "out", cache=False)
        times.append(time.perf_counter() - start)
        if results.status == "pass":
            met += 1
    # The five-transistor OTA is the baseline's quickest case, so this is the harder comparison.
    some = PVT[::5][:8]
    decks = [amplifier_deck(CASES / "ota5.spice", "ota5", *point) for point in some]
    check = baseline(folder, decks).seconds * len(PVT) / len(some)
    median = statistics.median(times)
    print(f"By default: {met} met; median {median:.0f} s; the baseline checks one design in {check:.0f} s")
    return {"by default: 19 or more met, the median within one baseline check": met >= 19 and median <= check}


if __name__ == "__main__":
    draw = random.Random(1)
    with scratch() as folder:
        specs = [feasible_spec(draw, folder) for _ in range(SPECS)]
        claims = against_tpe(specs, folder) | against_baseline(specs, folder)
    conclude(claims)
