"""Sparse stages and the thin period map, against dense ones, matrix exponentials and closed forms."""

import math

import numpy as np
import pytest
from reference import CASES, KT, approx
from scipy.linalg import expm

from afekit.analysis.clocked import adjoint, period_map, stages
from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.clocked.multipliers import growing_modes
from afekit.analysis.linear.periodic_system import ConvergenceError, PeriodicSystem

SIZE = 200
TIMES = np.linspace(0, 1, 41)


def network(seed, slow, switched=True):
    """A random RC line with cross links and a voltage source. That many of its nodes hold a charge for periods."""
    random = np.random.default_rng(seed)
    nodes = SIZE - 1
    g, c = np.zeros((2, len(TIMES), SIZE, SIZE))
    links = [(k, k + 1) for k in range(nodes - 1)] + [random.choice(nodes, 2, replace=False) for _ in range(20)]
    for ends in links:
        siemens = 10 ** random.uniform(-1, 1) * np.ones(len(TIMES))
        if switched:
            siemens *= 1.01 + np.sin(2 * np.pi * (TIMES + random.random()))
        g[(slice(None), *np.ix_(ends, ends))] += siemens[:, None, None] * [[1, -1], [-1, 1]]
    farads = 10 ** random.uniform(-6, -4, nodes)
    farads[::9] = 0
    farads[random.choice(range(1, nodes), slow, replace=False)] = 10 ** random.uniform(0, 3, slow)
    c[:, range(nodes), range(nodes)] = farads
    g[:, 0, nodes] = g[:, nodes, 0] = 1
    g[:, 50, 20] += 0.05  # A transconductance, so that a transpose matters.
    c[:, 70, 71] -= 1e-7
    return g, c


def system_of(g, c):
    rows, columns = np.nonzero(g.any(axis=0) | c.any(axis=0))
    return PeriodicSystem(SIZE, TIMES, rows, columns, g[:, rows, columns], c[:, rows, columns])


def make_everything_dense(monkeypatch):
    monkeypatch.setattr(stages, "MOST_DENSE", math.inf)
    monkeypatch.setattr(period_map, "FEWEST_PROBED", math.inf)


@pytest.mark.parametrize(
    ("seed", "slow", "carrier", "sampled_at"),
    [(0, 0, 0, None), (1, 3, 0, 0.5), (2, 30, 0, None), (3, 150, 0, None), (4, 10, 7.3, None)],
)
def test_sparse_and_thin_equals_dense(monkeypatch, seed, slow, carrier, sampled_at):
    system = system_of(*network(seed, slow))
    output = np.eye(SIZE)[120] - np.eye(SIZE)[-1]
    frequencies = carrier + np.array([1e-6, 1e-3, 0.3])
    state = np.random.default_rng(seed).standard_normal(SIZE - 1)

    def answers():
        stepper = Stepper(system, TIMES, carrier)
        transfer = stepper.adjoint(output, frequencies, sampled_at)
        mean = stepper.mean_adjoint(output, frequencies, sampled_at)
        assert mean == approx(np.tensordot(stepper.weights, transfer, 1), rel=1e-9, abs=1e-12)
        return transfer, stepper.monodromy(SIZE - 1) @ state, len(stepper.charge_map.core)

    transfer, later, kept = answers()
    make_everything_dense(monkeypatch)
    dense_transfer, dense_later, every = answers()
    assert np.abs(transfer - dense_transfer).max() < 1e-7 * np.abs(dense_transfer).max()
    assert np.abs(later - dense_later).max() < 1e-8
    assert kept <= slow + 5 if slow < 100 else kept == every


def test_stages_that_do_not_fit_in_memory_give_the_same_answer(monkeypatch):
    system, output = system_of(*network(5, slow=8)), np.eye(SIZE)[120]
    kept = Stepper(system, TIMES).adjoint(output, np.array([0.01]))
    monkeypatch.setattr(adjoint, "_KEEP_BYTES", 0)
    assert np.array_equal(Stepper(system, TIMES).adjoint(output, np.array([0.01])), kept)


@pytest.mark.parametrize("seed", range(3))
def test_one_mode_that_barely_grows_is_found_among_many_slow_ones(seed):
    g, c = (matrices[:, 1:-1, 1:-1] for matrices in network(seed, slow=25, switched=False))
    size = SIZE - 2
    c = c + 1e-4 * np.eye(size)
    slowest = -np.linalg.eigvals(np.linalg.solve(c[0], g[0])).real.min()
    g = g + (slowest - 1e-5) * c  # Every pole moves to the right, and the slowest to +1e-5.
    rows, columns = np.nonzero(g[0] + c[0])
    system = PeriodicSystem(size, TIMES, rows, columns, g[:, rows, columns], c[:, rows, columns])
    charge_map = Stepper(system, TIMES).charge_map
    (mode,) = growing_modes(charge_map, period=1.0)
    assert mode.pole == approx(1e-5, rel=1e-3)
    exact = np.abs(np.linalg.eigvals(expm(-np.linalg.solve(c[0], g[0]))))
    found = np.abs(np.linalg.eigvals(charge_map.core))
    assert np.sort(found)[-10:] == approx(np.sort(exact)[-10:], rel=1e-3)


@pytest.mark.parametrize("between", [0.0, 1.0])
def test_a_pair_of_nodes_that_floats_in_a_large_system_is_an_error(between):
    g, c = network(0, slow=3)
    g[:, 100:102], g[:, :, 100:102], c[:, 100:102] = 0, 0, 0
    g[:, 100:102, 100:102] = between * np.array([[1, -1], [-1, 1]])
    with pytest.raises(ConvergenceError, match="singular"):
        Stepper(system_of(g, c), TIMES).adjoint(np.eye(SIZE)[5], np.array([0.01]))


CHAIN = f"""* Four switched capacitors with their wiring. Round time steps would add up to the clocks' corners.
{(CASES / "sc_chain.spice").read_text()}
VDD vdd 0 1.8
VIN in 0 0.4 ac 1
V0 even 0 pulse(0 1.8 0.5u 10n 10n 4u 10u)
V1 odd 0 pulse(0 1.8 5.5u 10n 10n 4u 10u)
X0 in a even vdd 0 stage
X1 a b odd vdd 0 stage
X2 b c even vdd 0 stage
X3 c out odd vdd 0 stage
"""
SAMPLED = "bench:\n  kind: custom\n  period: 10 us\n  sample_at: 9.9 us\n"


def test_a_chain_with_its_wiring_samples_kt_over_c(work):
    spec = SAMPLED + (
        "  analyses: {noise: {kind: noise, output: out, start: 10 Hz, stop: 50 kHz, points: 3}}\n"
        "  measurements: {sampled: {of: noise, value: noise_rms(onoise_corrected)}}\n"
    )
    assert work.measure(spec, CHAIN)["sampled"] == approx(math.sqrt(KT / 1.005e-12), rel=0.015)


@pytest.mark.wide
@pytest.mark.parametrize(("siemens", "grows"), [("20n", False), ("40n", True)])
def test_a_negative_conductance_against_that_of_the_switching(work, siemens, grows):
    """Each stage moves 1 pF every 10 µs, and the chain is three and a half of those in series: 29 nS."""
    spec = SAMPLED + "  analyses: {rest: {kind: op}}\n  measurements: {level: {of: rest, value: v(out)}}\n"
    start = ".ic v(a)=0.4 v(b)=0.4 v(c)=0.4 v(out)=0.4\n"
    results = work.run(spec, CHAIN + start + f"GNEG out in in out {siemens}\n")
    assert bool(results.data["points"][0].get("unstable")) == grows
    assert (results.status == "pass") != grows
