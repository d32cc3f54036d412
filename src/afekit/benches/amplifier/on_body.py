"""The amplifier on a body with three electrodes: what is left of the mains, and the loop of a right-leg drive."""

import math

import numpy as np

from afekit.analysis.steady import Steady
from afekit.arrays import decibels
from afekit.bench_parts import loop_probes
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import NUMERICAL_DB, residue_resolution
from afekit.benches.amplifier.leads import Body, Electrode, Imbalance
from afekit.benches.amplifier.wiring import DRIVERS, AmplifierWiring
from afekit.circuit.flat import Circuit, Element, source

DRIVE_METRICS = loop_probes.loop_metrics("drive")
DRIVE_CHARTS = loop_probes.loop_charts("drive")
MAINS_METRICS = ("mains_rejection_db", "mains_residue")
_GEL = Electrode.model_construct(series=1e3, parallel=51e3, capacitance=47e-9)
_USUAL_IMBALANCE = Imbalance.model_construct(resistance=51e3, capacitance=47e-9, pads=5e-12)
_MAINS = "v_tb_mains"


def measure_on_body(bench: AmplifierWiring, lab: Lab, body: Body, steady: Steady) -> None:
    """`steady` is the state on that body."""
    if bench.pins.drive and lab.wants(*DRIVE_METRICS):
        loop = loop_probes.Loop.model_construct(at=["drive"], against=[], gain_frequency=body.frequency)
        loop_probes.measure_loop(lab, bench.sampling(steady), "drive", loop)
    if not lab.wants(*MAINS_METRICS):
        return
    peak = math.sqrt(2) * body.mains
    states = [steady]
    if bench.pins.drive:
        # A drive that cannot give the mains current has its gain only in small signals.
        current = peak * 2 * math.pi * body.frequency * body.coupling
        circuit = circuit_on_body(bench, lab, body)
        for amperes in (current, -current):
            loaded = circuit.with_elements([source("i_tb_mains", "0", "tb_drive", amperes)])
            states.append(bench.steady_state(lab, loaded, guess=steady.trace))
    to_input = max(_mains_at_input(bench, state, body.frequency) for state in states)
    rejection = float(decibels(_undriven_level(body, bench.electrode or _GEL)) - decibels(to_input))
    lab.put(
        "mains_rejection_db", rejection if rejection < NUMERICAL_DB else None, resolution=residue_resolution(rejection)
    )
    lab.put("mains_residue", peak * to_input, resolution=0.06 * peak * to_input)


def circuit_on_body(bench: AmplifierWiring, lab: Lab, body: Body) -> Circuit:
    electrode = bench.electrode or _GEL
    parts = [
        source(_MAINS, "tb_mains", "0"),
        Element("c_tb_mains", ("tb_mains", "tb_body"), body.coupling),
        Element("c_tb_body", ("tb_body", "0"), body.to_earth),
        *electrode.between("tb_body_inp", "tb_lead", name="inp"),
        *electrode.between("tb_body_inn", "tb_inn", name="inn"),
        *(bench.imbalance or _USUAL_IMBALANCE).behind("tb_lead"),
    ]
    for name, site, share in zip(DRIVERS, ("tb_body_inp", "tb_body_inn"), (0.5, -0.5), strict=True):
        parts.append(Element(name, (site, "tb_body"), "v", law=("*", share, bench.differential_input())))
    if bench.pins.drive:
        parts += loop_probes.probe(net="tb_drive", node="tb_drive_p")
    parts += electrode.between("tb_body", "tb_drive_p" if bench.pins.drive else "tb_cm", name="leg")
    return bench.assemble(lab.at).with_elements(parts)


def _mains_at_input(bench: AmplifierWiring, state: Steady, hertz: float) -> float:
    """The signal on the body that gives the same output as a volt of mains."""
    sampling = bench.sampling(state)
    path = bench.signal_path()
    spot = np.array([hertz])
    wanted = sampling.gain(path, spot)[0]
    unwanted = sampling.gain(path._replace(stimulus={_MAINS: 1.0}), spot)[0]
    return float(abs(unwanted) / max(abs(wanted), 1e-30))


def _undriven_level(body: Body, electrode: Electrode) -> float:
    """What a volt of mains puts on the body while the third electrode is held still."""
    s = 2j * math.pi * body.frequency
    admittance = s * (body.coupling + body.to_earth) + 1 / electrode.impedance(body.frequency)
    return abs(s * body.coupling / admittance)
