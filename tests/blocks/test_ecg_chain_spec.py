"""The shipped ECG chain, and its model of a front end against a plain transient of the same circuit."""

import re

import numpy as np
import pytest
import yaml
from reference import ROOT, approx, ngspice
from shipped_specs import passes

import afekit

BEAT = 0.8
SHARPNESS = 110  # for a spike as wide as an R wave
MEAN = np.i0(SHARPNESS) / np.exp(SHARPNESS)


def test_ecg_chain(work):
    spec = yaml.load((ROOT / "sweeps/ecg_chain.yaml").read_text(), yaml.BaseLoader)
    spec["ecg_chain"] |= {"front_end": str(ROOT / "sweeps/ecg_frontend.yaml"), "points": "nominal"}
    nominal = passes(work.run(yaml.dump(spec | {"monte_carlo": None})))
    assert 47 < nominal["gain_db"] < 49 and nominal["clipped"] == 0 < nominal["mains_residue"]


@pytest.mark.wide
@pytest.mark.parametrize(
    ("block", "bench", "peak", "allowed"),
    [
        ("ecg_frontend", "tie: {gain1: vdd}, dc_input: 300 mV", 1e-3, 0.003),
        ("ecg_frontend", "tie: {gain1: vdd}, dc_input: 300 mV", 12e-3, 0.1),
        ("nano_ecg_pga", "", 1e-3, 0.04),
        ("nano_ecg_pga", "", 12e-3, 0.1),
    ],
)
def test_the_model_follows_a_plain_transient(work, block, bench, peak, allowed):
    """`allowed` is the rms difference over the last two beats, as a part of the output's swing.

    It holds the noise, which the transient lacks, and the recovery from clipping, which the model lacks.
    """
    front_end = work.write("front.yaml", f"circuit: {{use: {block}}}\nbench: {{measure: gain_db, {bench}}}")
    times = (np.arange(4000) + 0.5) / 500
    spikes = peak * np.exp(-SHARPNESS * (1 + np.cos(2 * np.pi * times / BEAT)))
    np.savetxt(work.folder / "ecg.csv", spikes)
    keys = "recording: {file: ecg.csv, unit: V, rate: 500}, adc: {bits: 20, range: 4 V, rate: 500}"
    results = work.run(f"ecg_chain: {{front_end: front.yaml, {keys}}}")
    shown, modelled = results.waveforms["0/after/"]

    deck = afekit.replay(front_end, out=work.folder / "replay")[0].read_text().partition(".control")[0]
    law = f"{peak}*(exp(-{SHARPNESS}*(1+cos({2 * np.pi / BEAT}*time)))-{MEAN}*tanh(time/0.01))"
    deck = re.sub(r"(?m)^v_tb_signal .*", f"b_ecg tb_signal 0 v={law}", deck)
    output = "tb_outp-tb_outn" if "tb_outp" in deck else "tb_out-tb_ref"
    commands = ["option method=gear", "tran 1m 8 0 1m", f"let y = {output}", "wrdata plain.txt y", "print length(y)"]
    ngspice(work.folder, deck, commands, hspice=False)
    late = shown > 8 - 2 * BEAT
    plain = np.interp(shown[late] + times[0], *np.loadtxt(work.folder / "plain.txt").T)
    assert np.sqrt(np.mean((modelled[late] - plain) ** 2)) < allowed * np.ptp(plain)
    assert modelled[late].max() == approx(plain.max(), rel=0.005, abs=3e-3)
    assert (results.nominal["clipped"] > 0) == (peak > 5e-3)
