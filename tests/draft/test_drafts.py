"""`afekit init --netlist`."""

import pytest
import yaml
from reference import OTA5, approx

import afekit

THICK = """\
.subckt follower avdd dvdd avss ena sink sense result trim[1] trim[0] spare
*.PININFO avdd:B dvdd:B avss:B ena:I sink:I sense:I spare:O trim[1:0]:I
XP0 sink sink avdd avdd sky130_fd_pr__pfet_g5v0d10v5 W=8 L=1
XP1 result sink avdd avdd sky130_fd_pr__pfet_g5v0d10v5 W=8 L=1
XP2 avss sense result avdd sky130_fd_pr__pfet_g5v0d10v5 W=8 L=1
X1 ena trim[1] trim[0] avss avss dvdd dvdd spare sky130_fd_sc_hd__nand3_1
.ends
"""


def draft(work, netlist):
    path = afekit.init(work.folder, work.write("my netlist.spice", netlist))[-1]
    return path, yaml.safe_load(path.read_text())


@pytest.mark.parametrize(
    ("netlist", "kind", "metric", "value"),
    [
        (OTA5.read_text(), "amplifier", "gain_db", 39.7),
        (".subckt bias VPWR EN TAP VGND\nR1 VPWR TAP 1k\nR2 TAP VGND 1k\nR3 EN VGND 2k\n.ends", "loop", "idd", 1.8e-3),
        (".subckt divider VIN VOUT VSS\nR1 VIN VOUT 1k\nR2 VOUT VSS 2k\n.ends", "loop", "idd", 0.6e-3),
        ("V1 in 0 {vdd}\nR1 in vout 1k\nR2 vout 0 1k", "custom", "level", 0.9),
    ],
    ids=["amplifier", "other", "fed by vin", "bench"],
)
def test_a_drafted_spec_runs(work, netlist, kind, metric, value):
    path, _ = draft(work, netlist)
    path.write_text(path.read_text().split("sweep:")[0])
    results = afekit.run(path, work.folder / "out", jobs=1)
    assert (results.data["spec"]["bench"]["kind"], results.nominal[metric]) == (kind, approx(value, rel=1e-3))


def test_supplies_currents_and_outputs_follow_from_the_circuit(work):
    path, spec = draft(work, THICK)
    assert spec["sweep"]["vdd"] == [2.97, 3.3, 3.63]
    assert spec["bench"]["pins"] == {"vdd": "avdd", "vss": "avss"}
    assert spec["bench"]["bias"] == {"sink": "-10 uA"}
    assert spec["bench"]["tie"] == {
        **{"dvdd": "1.8 V", "ena": "1.8 V", "sense": "vdd/2", "trim[1]": "vss", "trim[0]": "vss"},
        **{"result": "open", "spare": "open"},
    }
    guessed = path.read_text().split("bench:\n")[1].splitlines()
    assert all("# guess: " in line or line.endswith(":") for line in guessed)
    results = afekit.run(path, work.folder / "out", jobs=1)
    assert results.nominal["idd"] == approx(20e-6, rel=0.1)
    assert max(row["voltage_stress"] for row in results.rows) < 1


def test_a_bias_current_is_followed_through_a_switch(work):
    netlist = (
        ".subckt c vdd vss ibias enb\nXS d enb ibias vdd sky130_fd_pr__pfet_01v8 W=9 L=0.5\n"
        "XD d d vss vss sky130_fd_pr__nfet_01v8 W=1 L=10\n.ends"
    )
    bench = draft(work, netlist)[1]["bench"]
    assert (bench["bias"], bench["tie"]) == ({"ibias": "100 nA"}, {"enb": "vss"})


@pytest.mark.parametrize(
    ("netlist", "sweep"),
    [
        ("V1 a 0 1\nR1 a 0 1k", {}),
        (".param vdd=5\nV1 a 0 {vdd}\nR1 a 0 1k tc1=1m", {"vdd": [4.5, 5, 5.5], "temp": [-40, 27, 85]}),
        ("V1 a 0 1\nX1 a 0 0 sky130_fd_pr__res_high_po W=1 L=9", {"corner": ["tt", "ll", "hh"], "temp": [-40, 27, 85]}),
    ],
)
def test_only_what_the_circuit_uses_is_swept(work, netlist, sweep):
    assert draft(work, f"* title\n{netlist}")[1].get("sweep", {}) == sweep


def test_a_device_named_without_its_size_is_pointed_to_a_sized_one(work):
    path, _ = draft(work, ".subckt c e vss\nXQ vss vss e sky130_fd_pr__pnp_05v5\n.ends")
    assert "Did you mean 'sky130_fd_pr__pnp_05v5_w" in path.read_text()
