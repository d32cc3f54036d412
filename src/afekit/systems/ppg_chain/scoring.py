"""The three back ends on what two sensors read, against the truth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.systems.ppg_chain import delay, oximetry, synthetic
from afekit.systems.ppg_chain.heart_rate import COMPRESSIONS, WINDOW, chosen_slots, heart_rates
from afekit.systems.ppg_chain.pulses import Pulses
from afekit.systems.ppg_chain.sensors import Samples, Sensor

SATURATIONS = np.linspace(0.7, 1.0, 7)
SHOWN_COMPRESSION = 10
_WITHIN = 5.0  # beats a minute
_LONGEST_DELAY = 0.06  # seconds
_DELAY_CYCLE = 60.0  # seconds
_INFRARED, _RED, _SECOND_SITE, _SINES = range(4)


class Scored(NamedTuple):
    """`rates` are those of each window, and `saturations` [true saturation, usable window]."""

    metrics: dict[str, float]
    clipped: float
    light: Array
    rates: Array
    saturations: Array
    delay_times: Array
    delays: Array


def _light(blood: Array, depth: float) -> Array:
    """By the Beer–Lambert law, with a mean of 1."""
    passed = np.exp(-depth * blood)
    return np.asarray(passed / passed.mean())


@dataclass(frozen=True)
class Trial:
    """`rate` is that of the sensors' samples."""

    pulses: Pulses
    perfusion: float
    rate: float
    seed: int

    @property
    def swing(self) -> float:
        """The most that either colour moves, as a part of its mean."""
        depth = self.perfusion * max(oximetry.ratio_at(SATURATIONS[0]), 1.0)
        return max(float(np.abs(_light(self.pulses.blood, depth) - 1).max()), self.perfusion)

    def true_delays(self, times: Array) -> Array:
        """Up from 0 and down again, at an even pace."""
        cycle = min(_DELAY_CYCLE, self.pulses.recording.duration)
        return np.asarray(_LONGEST_DELAY * (1 - np.abs(2 * (times / cycle % 1) - 1)))

    def _read(self, sensor: Sensor, blood: Array, depth: float, draw: int) -> Samples:
        return sensor.read(_light(blood, depth), self.pulses.recording.rate, draw)

    def scored(self, infrared: Sensor, red: Sensor) -> Scored:
        pulses = self.pulses
        main = self._read(infrared, pulses.blood, self.perfusion, _INFRARED)
        reds = [self._read(red, pulses.blood, self.perfusion * oximetry.ratio_at(s), _RED) for s in SATURATIONS]
        metrics, rates = self._heart_rate(infrared, main.light)
        saturations = self._saturations(main.light, [each.light for each in reds])
        metrics["spo2_error"] = float(np.abs(saturations.mean(axis=1) - SATURATIONS).max())
        metrics["spo2_noise"] = float(saturations.std(axis=1).max())
        times, delays = self._delays(infrared, main.light)
        windows = (times / WINDOW).astype(int)
        # The tracker takes the first window to lock.
        counts = np.isin(windows, np.flatnonzero(pulses.usable)) & (windows > 0)
        metrics["delay_error"] = float(np.sqrt(np.mean((delays - self.true_delays(times))[counts] ** 2)))
        clipped = max(each.clipped for each in (main, *reds))
        return Scored(metrics, clipped, main.light, rates, saturations, times, delays)

    def _heart_rate(self, sensor: Sensor, light: Array) -> tuple[dict[str, float], Array]:
        pulses = self.pulses
        of_sines = sensor.read(1 + self.perfusion * synthetic.sines(), synthetic.RATE, _SINES).light
        metrics = {}
        rates = {}
        for part in COMPRESSIONS:
            slots = chosen_slots(self.rate, part, self.seed)
            rates[part] = heart_rates(light, self.rate, slots, len(pulses.usable))
            is_near = np.abs(rates[part] - pulses.heart_rates) <= _WITHIN
            metrics[f"hr_within_{part}"] = float(is_near[pulses.usable].mean())
            if part == SHOWN_COMPRESSION:
                metrics[f"hr_within_{part}_all"] = float(is_near.mean())
            found = heart_rates(of_sines, self.rate, slots, len(synthetic.SINE_BPM))
            metrics[f"hr_sine_error_{part}"] = float(np.abs(found - synthetic.SINE_BPM).max())
        return metrics, rates[SHOWN_COMPRESSION]

    def _saturations(self, infrared: Array, reds: list[Array]) -> Array:
        usable = self.pulses.usable
        edges = np.round(np.arange(len(usable) + 1) * WINDOW * self.rate).astype(int)
        # A window without any pulse reads as 0 %.
        with np.errstate(divide="ignore", invalid="ignore"):
            depths = np.array([oximetry.modulations(light, self.rate, edges)[usable] for light in (infrared, *reds)])
            return np.nan_to_num(oximetry.saturation_of(depths[1:] / depths[0]), nan=0.0, posinf=0.0, neginf=0.0)

    def _delays(self, sensor: Sensor, first: Array) -> tuple[Array, Array]:
        blood = self.pulses.blood
        times = np.arange(len(blood)) / self.pulses.recording.rate
        later = np.interp(times - self.true_delays(times), times, blood)
        second = self._read(sensor, later, self.perfusion, _SECOND_SITE).light
        return delay.tracked_delay(first, second, self.rate)
