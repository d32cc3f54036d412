"""The best that each receiver does at each power, and which one to use."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.quantity import format_value
from afekit.results.records import PointResult


class Front(NamedTuple):
    """The rows that no other setting, and no setting between two others, beats. Power and SNR both rise."""

    rows: list[int]
    powers: Array
    snrs: Array

    @classmethod
    def of(cls, points: Mapping[int, PointResult]) -> "Front":
        place = {row: (math.log(point.metrics["power"]), point.metrics["snr_db"]) for row, point in points.items()}
        rows: list[int] = []
        for row in sorted(place, key=lambda row: (place[row][0], -place[row][1])):
            if rows and place[row][1] <= place[rows[-1]][1]:
                continue
            while len(rows) > 1 and _lies_under(place[rows[-1]], place[rows[-2]], place[row]):
                rows.pop()
            rows.append(row)
        powers, snrs = (np.array([points[row].metrics[name] for row in rows]) for name in ("power", "snr_db"))
        return cls(rows, powers, snrs)

    def snr_on(self, power: float) -> float | None:
        if not self.rows or power < self.powers[0]:
            return None
        return float(np.interp(math.log(power), np.log(self.powers), self.snrs))

    def power_for(self, snr: float) -> float | None:
        if not self.rows or snr > self.snrs[-1]:
            return None
        return math.exp(np.interp(snr, self.snrs, np.log(self.powers)))


def _lies_under(point: tuple[float, float], left: tuple[float, float], right: tuple[float, float]) -> bool:
    return bool(point[1] <= np.interp(point[0], (left[0], right[0]), (left[1], right[1])))


class Answer(NamedTuple):
    """`receiver` is None if none will do."""

    receiver: str | None
    text: str


def within_budget(fronts: Mapping[str, Front], budget: float) -> Answer:
    power = format_value(budget, "W")
    snrs = {name: snr for name, front in fronts.items() if (snr := front.snr_on(budget)) is not None}
    if not snrs:
        return Answer(None, f"No receiver runs on {power} at these settings.")
    ranked = sorted(snrs, key=snrs.__getitem__, reverse=True)
    figures = {name: f"{snrs[name]:.1f} dB" for name in ranked}
    for name in ranked:
        if (most := fronts[name].powers[-1]) < budget:
            figures[name] += f" on only {format_value(most, 'W', 3)}"
    others = _others(figures, fronts, lacking="needs more")
    return Answer(ranked[0], f"On {power}, use {ranked[0]}: its SNR is {figures[ranked[0]]}{others}.")


def reaching(fronts: Mapping[str, Front], snr: float, budget: float | None) -> Answer:
    powers = {name: power for name, front in fronts.items() if (power := front.power_for(snr)) is not None}
    if not powers:
        return Answer(None, f"No receiver reaches {snr:g} dB at these settings.")
    ranked = sorted(powers, key=powers.__getitem__)
    figures = {name: format_value(powers[name], "W", 3) for name in ranked}
    best = ranked[0]
    others = _others(figures, fronts, lacking="falls short")
    if budget and powers[best] > budget:
        return Answer(None, f"No receiver reaches {snr:g} dB on that budget: {best} takes {figures[best]}{others}.")
    return Answer(best, f"For {snr:g} dB, use {best}: it takes {figures[best]}{others}.")


def _others(figures: Mapping[str, str], fronts: Mapping[str, Front], lacking: str) -> str:
    _, *rest = (f"{name} {figure}" for name, figure in figures.items())
    for name, front in fronts.items():
        if name not in figures:
            rest.append(f"{name} {lacking if front.rows else 'works at no setting'}")
    return f" ({', '.join(rest)})" if rest else ""
