"""The driver and the receiver at one LED current. This runs in a worker."""

import math
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Steady
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs
from afekit.bench_parts.supplies import drawn
from afekit.benches.current_driver import CURRENT, CurrentDriver
from afekit.benches.transimpedance import PHOTODIODE, Transimpedance
from afekit.errors import SimulationError, listed
from afekit.measure import frequency
from afekit.simulator.session import Session
from afekit.spec.points import Point
from afekit.spec.subject import Subject
from afekit.systems.ppg_link.budget import Parts


class Ends(NamedTuple):
    driver: Subject
    receiver: Subject


class Light(NamedTuple):
    """`lowest` is the frequency at which the noise spectra start."""

    driver_at: Point
    receiver_at: Point
    led_current: float
    transmission: float
    lowest: float


class Simulated(NamedTuple):
    parts: Parts
    ngspice: str


def _power(steady: Steady) -> float:
    return drawn(steady.circuit, steady.trace).power


def simulate_parts(session: Session, ends: Ends, light: Light) -> Simulated:
    driver = ends.driver.bench(light.driver_at)
    assert isinstance(driver, CurrentDriver)
    driver = driver.model_copy(update={"current": light.led_current})
    lab = Lab(session, ends.driver.conditions(light.driver_at), wanted=(), detail=False, gmin=driver.gmin)
    lit = driver.settle(lab)
    driver.check_stability(lab, lit)
    photocurrent = lit.trace.mean(CURRENT) * light.transmission
    standby_power = _power(driver.standby(lab)) if driver.pins.forward else 0.0

    receiver = ends.receiver.bench(light.receiver_at)
    assert isinstance(receiver, Transimpedance)
    receiver = receiver.under(photocurrent).tracking()
    at = ends.receiver.conditions(light.receiver_at)
    lab = Lab(session, at, wanted=(), detail=False, gmin=receiver.gmin, found=lab.found)
    steady = receiver.settle(lab)
    receiver.check_stability(lab, steady)
    if lab.found.growing:
        raise SimulationError(f"the driver or the receiver is unstable, on {listed(lab.found.growing[0].nodes)}")
    frequencies, response = receiver.gain(steady, Needs(upper_corner=True))
    _, corner = frequency.corners(frequencies, response, receiver.gain_frequency)
    if corner is None or photocurrent <= 0:
        raise SimulationError("the receiver has no upper corner, or the driver gives no current")

    reach = 30 if receiver.period else 1000
    band = (light.lowest, min(reach * corner, receiver.max_frequency))
    noise = receiver.noise(steady, band)
    path = receiver.signal_path()
    gain = np.abs(receiver.sampling(steady).gain(path, noise.frequencies))
    from_driver = driver.noise(lit, band)
    shot = noise.by_device.get(PHOTODIODE, np.zeros_like(gain))
    parts = Parts(
        photocurrent=photocurrent,
        time_constant=1 / (2 * math.pi * corner),
        frequencies=noise.frequencies,
        shape=(gain / frequency.magnitude_at(frequencies, response, path.frequency)) ** 2,
        receiver_noise=np.maximum(noise.corrected - shot, 0),
        driver_noise=np.interp(noise.frequencies, from_driver.frequencies, from_driver.density) * light.transmission**2,
        shot_noise=shot,
        on_power=_power(lit),
        standby_power=standby_power,
        receiver_power=_power(steady),
    )
    return Simulated(parts, session.version)
