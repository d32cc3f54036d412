"""The sensor interfaces against closed forms, and against plain ngspice on the stock library."""

import pytest
from reference import approx, ngspice, stock_library
from shipped_specs import passes

import afekit

pytestmark = pytest.mark.wide

# At 25 °C, since plain ngspice loses the resistor's drift from there.
CONVERTING = """
circuit: {use: universal_afe}
nominal: {vdd: 1.2, temp: 25}
sweep: {vdd: [1.2], temp: [25]}
bench:
  kind: sensor
  sensor: capacitance
  output: time
  range: [1 pF, 100 pF]
  points: 3
  pins: {sense: cin, out: done}
  tie: {cin: null, done: null, reset: null}
  period: 2 ms
  clocks: {reset: {duty: 3 %}}
  loops: null
  measure: [output_min, conversion_time, nonlinearity_trimmed, power]
"""


def test_the_universal_converter_ramps_as_in_plain_ngspice(work):
    found = passes(work.run(CONVERTING))
    seconds_per_farad = 0.5 / (0.17 / 4e6)
    assert found["conversion_time"] - found["output_min"] == approx(99e-12 * seconds_per_farad, 0.02)
    assert found["nonlinearity_trimmed"] < 2e-3
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
.options method=gear gmin=1e-15 abstol=1e-14 reltol=1e-4 temp=25
{afekit.netlist(work.spec(CONVERTING))}
x1 0 iin rin cin done reset 0 0 0 vdd vforce vstop ibias vdd 0 universal_afe
vdd vdd 0 1.2
ibias ibias 0 1n
vforce vforce 0 0.17
vstop vstop 0 0.5
vreset reset 0 pulse(1.2 0 60u 10n 10n 1.94m 2m)
csensor cin 0 100p
"""
    commands = ["tran 1u 4m", "meas tran stop when v(done)=0.6 rise=last", "meas tran drawn avg i(vdd) from=2m to=4m"]
    stock = {name: values[-1] for name, values in ngspice(work.folder, deck, [*commands, "print stop drawn"]).items()}
    assert found["conversion_time"] == approx(stock["stop"] - 2.06e-3, 1e-3)
    assert found["power"] == approx(-1.2 * stock["drawn"], 0.02)


def test_long_steps_that_scatter_a_short_time_are_no_fault_of_the_converter(work):
    """With the longest steps, 20 kΩ takes 5.245 µs or 5.332 µs at random here."""
    spec = """
        circuit: {use: universal_afe}
        nominal: {vdd: 1.2}
        params: {v_force: 40 mV}
        sweep: {vdd: [1.2]}
        extra_points: [{corner: ff_hh, vdd: 1.08, temp: 70}]
        bench:
          kind: sensor
          sensor: resistance
          output: time
          range: [20 kohm, 1 Mohm]
          points: 3
          pins: {sense: rin, out: done}
          tie: {rin: null, done: null, reset: null, sel_r: vdd, sel_c: vss}
          period: 1 ms
          clocks: {reset: {duty: 3 %}}
          loops: null
          load: 10 fF
          measure: [output_min, conversion_time]
          measure_nominal: [gmin_shift]
        """
    results = work.run(spec)
    assert results.status == "pass"
    assert results.nominal["conversion_time"] == approx(1e6 * 16e-12 * 0.5 / 0.04, 0.02)


def test_the_held_bias_puts_its_target_on_the_sensor_and_keeps_the_current(work):
    spec = """
        circuit: {use: gas_frontend}
        nominal: {vdd: 1.2}
        sweep: {vdd: [1.2]}
        bench:
          kind: sensor
          sensor: resistance
          pins: {sense: sense, out: out, track: adjust}
          tie: {adjust: null, out: null}
          resistors: null
          loops: null
          range: [100 kohm, 115 kohm]
          window: [0.1 V, 0.3 V]
          hold: 1 s
          points: 3
          measure: [output_min, output_max, range_count]
        """
    found = passes(work.run(spec))
    assert found["range_count"] == 1
    assert found["output_min"] == approx(0.03 + 20 * 0.006, abs=20 * 0.5e-3)
    assert found["output_max"] - found["output_min"] == approx(20 * 0.15 * 0.036, 0.03)


def test_the_bridge_turns_where_the_sensor_equals_its_trim(work):
    spec = """
        circuit: {use: respiration_bridge}
        nominal: {vdd: 0.95}
        sweep: {vdd: [0.95]}
        params: {c_rest: 2.5 pF, code: 5}
        bench: {measure: [threshold, power]}
        """
    found = passes(work.run(spec))
    assert found["threshold"] == approx(1.6e-12 + 5 * 0.2e-12, 0.01)
    assert 6 * 1e-9 * 0.95 < found["power"] < 13e-9
