"""Monte Carlo: spread, yield, and the devices behind the spread."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from afekit.arrays import Array
from afekit.results.records import PointResult, Samples, Spread
from afekit.spec.points import Point
from afekit.spec.subject import Subject

_Z_95 = 1.959964
_MOST_DRAWS = 2_000_000


def yield_interval(passed: int, total: int) -> tuple[float, float]:
    """Wilson's 95 % interval, which stays honest when no sample fails."""
    centre = (passed + _Z_95**2 / 2) / (total + _Z_95**2)
    reach = _Z_95 * math.sqrt(passed * (total - passed) / total + _Z_95**2 / 4) / (total + _Z_95**2)
    return max(0.0, centre - reach), min(1.0, centre + reach)


def variance_shares(draws: Array, values: Array) -> dict[int, float]:
    """The part of the variance that each column of draws explains.

    Columns join a linear fit one by one, for as long as the best one stands out from chance. So the answer holds
    with more draws than samples, and what it cannot tell stays unexplained.
    """
    count = len(values)
    chosen: list[int] = []
    centred = draws - draws.mean(axis=0)
    rest = centred.copy()
    residual = values - values.mean()
    total = float(residual @ residual)
    while len(chosen) < min(40, count // 3, draws.shape[1]) and residual @ residual > 1e-6 * total:
        norms = (rest**2).sum(axis=0)
        gains = np.where(norms > 1e-9, (residual @ rest) ** 2 / np.maximum(norms, 1e-9), 0)
        best = int(gains.argmax())
        left = max(float(residual @ residual - gains[best]), 1e-300)
        # The logarithm turns Student's t² into a normal z², which matters with few samples.
        if (count - len(chosen) - 2) * math.log1p(gains[best] / left) < 2 * math.log(draws.shape[1]) + 6:
            break
        chosen.append(best)
        direction = rest[:, best] / math.sqrt(norms[best])
        residual = residual - direction * (direction @ residual)
        rest -= np.outer(direction, direction @ rest)
    if not chosen:
        return {}
    slopes = np.linalg.lstsq(centred[:, chosen], values - values.mean())[0]
    explained = 1 - float(residual @ residual) / total
    return dict(zip(chosen, (explained * slopes**2 / (slopes @ slopes)).tolist(), strict=True))


def summarise(
    subject: Subject, metrics: Collection[str], points: Mapping[int, Point], results: Mapping[int, PointResult]
) -> list[Samples]:
    """One summary for each point that was sampled. `points` and `results` are by row."""
    rows_at: dict[Point, list[int]] = defaultdict(list)
    for row, point in points.items():
        if point.sample:
            rows_at[point._replace(sample=None)].append(row)
    summaries = []
    for at, rows in rows_at.items():
        names = subject.bench(at).assemble(subject.conditions(points[rows[0]])).draws
        fitted = rows[: max(100, min(2000, _MOST_DRAWS // max(len(names), 1)))]
        draws = np.array([_draws(points[row], names) for row in fitted])
        spreads = {}
        for metric in metrics:
            values = np.array([results[row].metrics.get(metric, np.nan) for row in rows])
            if np.count_nonzero(np.isfinite(values)) >= 2:
                spreads[metric] = _spread(values, draws, names)
        passed = len([row for row in rows if results[row].status == "pass"])
        summaries.append(
            Samples(
                test=results[rows[0]].test,
                first=rows[0],
                samples=len(rows),
                passed=passed,
                interval=yield_interval(passed, len(rows)),
                metrics=spreads,
            )
        )
    return summaries


def _draws(point: Point, names: Sequence[str]) -> list[float]:
    assert point.sample
    return [point.sample.normal(name) for name in names]


def _spread(values: Array, draws: Array, names: Sequence[str]) -> Spread:
    """`draws` may cover only the first samples. A sample without a value is NaN."""
    known = values[np.isfinite(values)]
    fitted = values[: len(draws)]
    usable = np.isfinite(fitted)
    varies = np.ptp(known) > 1e-9 * np.abs(known).max()
    causes: dict[str, float] = defaultdict(float)
    if names and np.count_nonzero(usable) > 2 and varies:
        for column, share in variance_shares(draws[usable], fitted[usable]).items():
            owner, _, detail = names[column].partition("#")
            causes[f"process: {detail}" if owner == "process" else owner] += share
    return Spread(
        mean=float(known.mean()),
        sigma=float(known.std(ddof=1)) if varies else 0.0,
        min=float(known.min()),
        max=float(known.max()),
        causes=dict(sorted(causes.items(), key=lambda cause: -cause[1])),
    )
