"""Every bench, by the name that a spec gives as `bench.kind`."""

from importlib import import_module

from afekit.bench_parts.bench import Bench

# Imported on demand: a run pays only for the bench that it uses.
KINDS = {
    "amplifier": "amplifier.bench.Amplifier",
    "transimpedance": "transimpedance.Transimpedance",
    "current_driver": "current_driver.CurrentDriver",
    "clock": "clock.ClockTiming",
    "reference": "reference.bench.Reference",
    "oscillator": "oscillator.bench.Oscillator",
    "dac": "dac.bench.Dac",
    "comparator": "comparator.bench.Comparator",
    "adc": "adc.bench.Adc",
    "sensor": "sensor.bench.Sensor",
    "loop": "loop.LoopBench",
    "custom": "custom.bench.Custom",
}


def bench_class(kind: str) -> type[Bench]:
    module, _, name = KINDS[kind].rpartition(".")
    found: type[Bench] = getattr(import_module(f"afekit.benches.{module}"), name)
    return found
