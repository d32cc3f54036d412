"""Running a shipped spec at its nominal point and a few corners."""

import yaml
from reference import ROOT, approx


def shipped(work, name, *corners, **changes):
    spec = yaml.load((ROOT / f"sweeps/{name}.yaml").read_text(), yaml.BaseLoader)
    sweep = spec["sweep"]
    spec |= {"sweep": {key: values[len(values) // 2] for key, values in sweep.items()} | {"corner": "tt"}}
    spec |= {"extra_points": list(corners), "passive_corners": [], "monte_carlo": None} | changes
    # BaseLoader keeps every value as text, a test's null too.
    return work.run(yaml.dump(spec).replace(": 'null'", ": null"))


def passes(results):
    assert results.status == "pass", (
        [c for c in results.data["checks"] if not c["met"]],
        results.data["points"][-1].get("error"),
    )
    return results.nominal


def is_sized_as_asked(results):
    for row in results.data["sizing"]:
        assert (row["id"], row["gm_id"]) == approx((row["target_id"], row["target_gm_id"]), rel=0.03), row["device"]
