"""Heart rate, SpO2 and pulse delay at each point of the receiver."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from afekit.benches.transimpedance import Transimpedance
from afekit.errors import InputError, Problem
from afekit.findings import Findings
from afekit.quantity import format_value
from afekit.results.stored import Results
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.systems.base import PartFile
from afekit.systems.optics.channel import Timing
from afekit.systems.optics.simulating import Ends, Request, Simulated, simulate_channels
from afekit.systems.ppg_chain import charts, sensors
from afekit.systems.ppg_chain.keys import CHAIN_METRICS, PulseChainModel
from afekit.systems.ppg_chain.pulses import Pulses, read_pulses
from afekit.systems.ppg_chain.scoring import Scored, Trial
from afekit.systems.signal_chain.chain import SignalChain

_KEY = "ppg_chain"
_LEDS = 2
_LOWEST = 0.01  # Hz
_LEAST_SWING = 0.05  # of the photocurrent; a smaller one would drown in the simulator's tolerances
_CLIPS = "The receiver clips at some points. Its model recovers at once, and the circuit may do worse."
_STRAIGHT = "The receiver blocks DC, so it has no static curve, and counts as linear however large the pulses are."


class PpgChain(SignalChain):
    TITLE = "The PPG chain"
    KEYS = PulseChainModel
    METRICS = CHAIN_METRICS

    model: PulseChainModel
    _pulses: Pulses

    def part_files(self) -> dict[str, PartFile]:
        chain = self.model.ppg_chain
        return {
            "driver": PartFile(chain.driver, (_KEY, "driver"), "current_driver"),
            "receiver": PartFile(chain.receiver, (_KEY, "receiver"), "transimpedance", chain.test, (_KEY, "test")),
        }

    def problems(self) -> Iterator[Problem]:
        chain = self.model.ppg_chain
        try:
            self._pulses = read_pulses(chain, self.own, (_KEY, "recording"))
        except InputError as error:
            yield from error.problems
        if "receiver" in self.parts and "settling" in chain.model_fields_set:
            bench = self.spec_of("receiver", self.parts["receiver"]).bench
            if isinstance(bench, Transimpedance) and bench.pulse:
                message = "a receiver whose bench has a `pulse` keeps its own timing. Remove it."
                yield self.own.problem((_KEY, "settling"), message)

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (*super().inputs, *self._pulses.recording.files)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*super().warnings, *self._pulses.recording.warnings)

    def simulate(self, parts: Mapping[str, Spec], runner: Runner) -> Results:
        chain = self.model.ppg_chain
        driver, receiver = parts["driver"], parts["receiver"]
        trial = Trial(self._pulses, chain.perfusion, chain.adc.rate, chain.seed)
        points = self.points_of(receiver, chain.points)
        ends = Ends(driver.subject, receiver.subject)
        requests = [
            self._request(driver.plan.nominal, point, level, trial.swing)
            for point in points
            for level in (1.0, chain.red_level)
        ]
        simulated = runner.map(simulate_channels, ends, requests, ends.identity, self.name)
        ideal = sensors.Ideal(chain.adc.rate)
        clean = trial.scored(ideal, ideal)
        outcomes: dict[Point, Findings | Failure] = {}
        for point, infrared, red in zip(points, simulated[::2], simulated[1::2], strict=True):
            outcomes[point] = self._outcome(trial, clean, (infrared, red), point, point == receiver.plan.nominal)
            runner.progress(f"{self.name}: pulses", len(outcomes), len(points))
        return self.results(receiver, outcomes, charts.CHARTS, self._setting(driver, receiver))

    def _request(self, driver_at: Point, receiver_at: Point, level: float, swing: float) -> Request:
        chain = self.model.ppg_chain
        transmission = chain.transmission * level
        tones = chain.ambient.tones()
        of_ambient = sum(tone.peak for tone in tones) / (chain.led_current * transmission)
        return Request(
            driver_at=driver_at,
            receiver_at=receiver_at,
            led_current=chain.led_current,
            transmission=transmission,
            ambient=chain.ambient.level,
            tones=tones,
            leds=_LEDS,
            timings=(Timing(chain.adc.rate, chain.settling),),
            lowest=_LOWEST,
            # In coarse steps, so that like recordings share their simulations.
            swing=_LEAST_SWING * math.ceil(1.1 * (swing + of_ambient) / _LEAST_SWING),
        )

    def _outcome(
        self,
        trial: Trial,
        clean: Scored,
        colours: tuple[Simulated | Failure, Simulated | Failure],
        point: Point,
        is_nominal: bool,
    ) -> Findings | Failure:
        chain = self.model.ppg_chain
        of_infrared, of_red = colours
        if isinstance(of_infrared, Failure):
            return of_infrared
        if isinstance(of_red, Failure):
            return of_red
        (infrared,), (red,) = of_infrared.channels, of_red.channels
        if fault := infrared.timing_fault(_LEDS):
            return Failure(fault)
        after = trial.scored(*(sensors.Simulated(channel, chain.adc, chain.seed) for channel in (infrared, red)))
        found = Findings(warnings=[*of_infrared.warnings, *of_red.warnings], ngspice=of_infrared.ngspice)
        if after.clipped:
            found.warnings.append(_CLIPS)
        if infrared.output.curve is None:
            found.warnings.append(_STRAIGHT)
        found.malfunction = infrared.output.fault or red.output.fault
        noise = infrared.noise
        metrics = after.metrics | {f"{name}_clean": value for name, value in clean.metrics.items()}
        metrics |= {
            "usable_windows": float(self._pulses.usable.sum()),
            "photocurrent": infrared.photocurrent,
            "transimpedance": abs(infrared.output.gain),
            "sampled_noise": math.sqrt(noise.power(noise.total, (_LOWEST, chain.adc.rate / 2))),
            "power": infrared.power.driver + (infrared.power.receiver + red.power.receiver) / 2,
            "clipped": after.clipped,
        }
        found.metrics = {name: metrics[name] for name in CHAIN_METRICS}
        if not point.sample:
            found.curves = charts.point_curves(after, infrared)
        if is_nominal:
            charts.add_nominal_curves(found.curves, trial, clean, after)
        return found

    def _setting(self, driver: Spec, receiver: Spec) -> str:
        chain = self.model.ppg_chain
        name = f"{receiver.name} ({chain.test})" if chain.test else receiver.name
        light = f"{driver.name} gives {format_value(chain.led_current, 'A')}"
        ambient = f"{format_value(chain.ambient.level, 'A')} of ambient light"
        return (
            f"{self._pulses} {light}, and the perfusion is {format_value(chain.perfusion, '%')}. "
            f"With {ambient}, that passes through {name} into {chain.adc}."
        )
