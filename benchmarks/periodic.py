"""One point of the chopper INA beside a plain transient, its 45 points, and the growth of cost with time points."""

import time
import tracemalloc

import numpy as np
import yaml
from common import ROOT, afekit, conclude, scratch

from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.clocked.periodic_state import Clocking, Memory, PeriodicState
from afekit.analysis.linear.periodic_system import subdivide
from afekit.bench_parts.lab import Lab
from afekit.commands.loading import load_circuit
from afekit.simulator.binding import ngspice
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.sizing.sized import size_suite
from afekit.sweep.task import measure_point, request_for

with scratch() as folder:
    ina = yaml.load((ROOT / "sweeps/chopper_ina.yaml").read_text(), yaml.BaseLoader)
    del ina["monte_carlo"], ina["passive_corners"], ina["published"], ina["bench"]["measure_nominal"]
    del ina["limits"]["cmrr_db"], ina["limits"]["psrr_db"]
    (folder / "ina.yaml").write_text(yaml.dump(ina))
    whole = afekit(folder, "run", "ina.yaml")
    print(
        (
            f"45 points, sizing and report: {whole.seconds:.0f} s, "
            f"{whole.megabytes:.0f} MB. {whole.output.splitlines()[-1]}"
        ),
        flush=True,
    )
    with Runner() as runner:
        spec = size_suite(load_circuit(folder / "ina.yaml"), runner).suite.main

    nominal = spec.plan.nominal
    session = Session(ngspice())
    start = time.perf_counter()
    measure_point(session, spec.subject, request_for(spec, nominal))
    point = time.perf_counter() - start

    at = spec.subject.conditions(nominal)
    period = spec.bench.period
    circuit = spec.bench.assemble(at)
    session.load(circuit, 27, {"reltol": 1e-3, "abstol": 1e-12, "vntol": 1e-6}, (), exported=False)
    start = time.perf_counter()
    session.analyse("tran", period / 100, 50 * period)
    transient = time.perf_counter() - start
    print(f"one point: {point:.1f} s; 50 periods at ngspice's default tolerances: {transient:.1f} s", flush=True)

    simulation = Lab(session, at, wanted=(), detail=False, gmin=1e-14).simulation(circuit)
    state = PeriodicState(simulation, Clocking(period), spec.bench.signal_path(), None, Memory())
    shot = state.orbit.shot
    costs = []
    system = shot.lineariser(shot.trace, shot.readings, exact=True).system(small_signal=True)
    for parts in (1, 2, 4, 8):
        tracemalloc.start()
        start = time.perf_counter()
        grid = subdivide(system.times, parts)
        Stepper(system, grid).adjoint(shot.lineariser.unknowns.output(spec.bench.pins.output), np.logspace(0, 2, 8))
        costs.append((time.perf_counter() - start, tracemalloc.get_traced_memory()[1] / 2**20))
        tracemalloc.stop()
        print(f"{len(grid)} time points: {costs[-1][0]:.2f} s, {costs[-1][1]:.0f} MB")
checks = {
    "one point within 50 periods of transient": point <= transient,
    "45 points within 5 minutes": whole.seconds <= 300,
    "time and memory about linear": all(
        last <= 8 * 1.3 * first for first, last in zip(costs[0], costs[-1], strict=True)
    ),
}
conclude(checks)
