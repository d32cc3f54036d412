"""Sources that repeat from time zero, with every corner of a pulse on ngspice's time grid."""

from dataclasses import replace

import numpy as np

from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element, source


def repeating(element: Element, period: float) -> Element:
    """Raises ValueError if the source does not repeat with `period`."""
    waves = dict(element.waves)
    if "pulse" in waves and len(set(waves["pulse"][:2])) == 1:
        waves["dc"] = waves.pop("pulse")[:1]
    for shape, repeat_at in (("pulse", 6), ("sin", 2)):
        if (numbers := waves.get(shape)) is None:
            continue
        if len(numbers) <= repeat_at or numbers[repeat_at] <= 0:
            raise ValueError(f"its {shape} has no period of its own. Give it one")
        own = numbers[repeat_at] if shape == "pulse" else 1 / numbers[repeat_at]
        if abs(period / own - round(period / own)) > 1e-6 * period / own:
            raise ValueError(f"it repeats every {own:g} s. Make bench.period, now {period:g} s, a multiple of that")
        if shape == "sin" and len(numbers) > 3:
            waves[shape] = (*numbers[:3], numbers[3] % own - own, *numbers[4:])
    if waves.keys() - {"dc", "ac"}:
        waves.pop("dc", None)
    return replace(element, waves=waves)


def _corners(pulse: tuple[float, ...], period: float, count: int) -> tuple[Array, Array]:
    low, high, delay, rise, fall, width, own = pulse[:7]
    own = period / round(period / own)
    offsets = np.cumsum([delay % own, rise or own / 1e4, width, fall or own / 1e4])
    starts = np.arange(-1, round(count * period / own) + 1) * own
    return (starts[:, None] + offsets).ravel(), np.tile([low, high, high, low], len(starts))


def written_out(circuit: Circuit, period: float, count: int) -> tuple[Circuit, Array]:
    """The pulses as piecewise-linear sources over `count` periods, and the times of all their corners.

    ngspice finds each corner of a source from the one before. It loses the chain for a pulse that is high at time
    zero, and when two sources' corners differ by a rounding error. So all sources here share one list of times.
    """
    pulses = {e.name: _corners(e.waves["pulse"], period, count) for e in circuit.elements if "pulse" in e.waves}
    every = np.concatenate([np.arange(count + 1) * period, *(times for times, _ in pulses.values())])
    ticks = np.unique(np.round(every / period, 9))
    times = ticks[(ticks >= 0) & (ticks <= count)] * period

    def wave(values: Array) -> dict[str, tuple[float, ...]]:
        return {"pwl": tuple(np.column_stack([times, values]).ravel().tolist())}

    changed = [replace(source("v_tb_marker", "tb_marker", "0"), waves=wave(0 * times))]
    for name, (corners, levels) in pulses.items():
        values = np.interp(times, np.round(corners / period, 9) * period, levels)
        changed.append(replace(circuit.element(name), waves=wave(values)))
    return circuit.with_elements(changed), times
