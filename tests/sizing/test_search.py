"""The search, on resistor circuits whose best design has a closed form."""

import numpy as np
import pytest
from reference import approx

# Five resistors across 1 V draw the least current, for a given sum, when all are equal.
BANK = "V1 a 0 1\nI1 0 n0 {1m*level}\nV2 n5 0 0\n" + "".join(
    f"RP{k} a 0 {{r{k}}}\nRS{k} n{k} n{k + 1} {{r{k}}}\n" for k in range(5)
)
BANK_SPEC = """\
params: {r0: 8k, r1: 150, r2: 5k, r3: 300, r4: 2k, level: 1}
bench:
  kind: custom
  analyses: {op: {kind: op}}
  measurements: {drawn: {of: op, value: -i(V1)}, drop: {of: op, value: v(n0)}}
sweep: {level: [1, 1.25]}
limits: {drop: {max: 5}}
optimize:
  minimize: drawn
  designs: DESIGNS
  vary: {r0: [100, 10k], r1: [100, 10k], r2: [100, 10k], r3: [100, 10k], r4: [100, 10k]}
"""
ONE_SPEC = """\
params: {r: 200}
bench: {kind: custom, analyses: {op: {kind: op}}, measurements: {drop: {of: op, value: v(a)}, EXTRA}}
optimize: {maximize: drop, designs: 30, vary: {r: [100, 10k]}}
"""


def test_five_variables_reach_their_optimum_on_the_limit_in_few_designs(work):
    results = work.run(BANK_SPEC.replace("DESIGNS", "45"), BANK)
    assert results.status == "pass" and results.data["search"]["designs"] == 45
    assert results.nominal["drawn"] == approx(5 / 800, rel=0.01)


@pytest.mark.parametrize("designs", [1, 4, 9])
def test_the_number_of_designs_is_kept_exactly(work, designs):
    assert work.run(BANK_SPEC.replace("DESIGNS", str(designs)), BANK).data["search"]["designs"] == designs


def test_a_search_ends_when_its_range_holds_no_more_values(work):
    spec = ONE_SPEC.replace(", EXTRA", "").replace("[100, 10k]", "[200, 202]")
    search = work.run(spec, "I1 0 a 1m\nR1 a 0 {r}").data["search"]
    assert (search["designs"], search["values"]) == (3, {"r": "202"})


def test_a_search_leaves_a_broken_start_and_stays_out_of_broken_designs(work):
    """`window` has a value only from 1 V to 3 V, and the best design is on its upper edge."""
    spec = ONE_SPEC.replace("EXTRA", "window: {of: op, value: sqrt((v(a) - 1) * (3 - v(a)))}")
    results = work.run(spec + "limits: {window: {max: 10}}", "I1 0 a 1m\nR1 a 0 {r}")
    assert results.status == "pass" and 2.95 < results.nominal["drop"] <= 3


def test_a_search_keeps_a_sigma_level_inside_its_limit(work):
    spec = ONE_SPEC.replace(", EXTRA", "") + "monte_carlo: {samples: 12}\nlimits: {drop: {max: 2, sigma: 4}}"
    results = work.run(spec, "I1 0 a {agauss(1m, 0.1m, 1)}\nR1 a 0 {r}")
    drops = [row["drop"] for row in results.rows if row["sample"] is not None]
    assert len(drops) == 12 and 1.96 < np.mean(drops) + 4 * np.std(drops, ddof=1) <= 2
