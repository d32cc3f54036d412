"""The PPG link, made of ideal parts."""

from ideal_parts import SINK, SINK_BENCH, TIA, TIA_BENCH
from reference import approx

import afekit


def test_a_link_of_ideal_parts_reaches_the_published_bound(work):
    work.write("tia.spice", TIA.format(noisy="noisy=0").replace("R1 vdd vss 1meg", "R1 vdd vss 1e15"))
    work.write("sink.spice", SINK.replace("set 1k", "set 1k noisy=0").replace("vss 1meg", "vss 1e15"))
    work.write(
        "tia.yaml", "circuit: {netlist: tia.spice}" + TIA_BENCH.replace("100 Mohm", "1e15").replace(", dark: 5 nA", "")
    )
    work.write("sink.yaml", "circuit: {netlist: sink.spice}\n" + SINK_BENCH + "sweep: {vdd: 3.3}")
    spec = (
        "link: {driver: sink.yaml, receiver: tia.yaml, led_current: "
        "[10 mA, 30 mA], pulse_rate: [100, 200], settling: 2.78}\n"
    )
    results = afekit.run(work.write("link.yaml", spec + "limits: {fom_db: {min: 101}}"), work.folder / "out", jobs=1)
    assert results.status == "pass"
    assert [row["fom_db"] for row in results.rows] == approx([101.3] * 4, abs=0.07)
    assert results.rows[1]["dynamic_range_db"] - results.rows[0]["dynamic_range_db"] == approx(3.01, abs=0.02)
    assert results.nominal["shot_share"] == approx(1, abs=1e-3)
