"""Monte Carlo: spread, yield, and the devices behind the spread."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from afekit.arrays import Array
from afekit.spec.points import Point
from afekit.spec.spec import Spec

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
    count, chosen = len(values), list[int]()
    centred = draws - draws.mean(axis=0)
    rest, residual = centred.copy(), values - values.mean()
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


def summarise(spec: Spec, points: Sequence[Point], rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """One summary for each point that was sampled."""
    groups: dict[Point, list[int]] = defaultdict(list)
    for index, point in enumerate(points):
        if point.sample:
            groups[point._replace(sample=None)].append(index)
    summaries = []
    for at, indices in groups.items():
        names = spec.subject.bench(at).assemble(spec.subject.conditions(points[indices[0]])).draws
        fitted = indices[: max(100, min(2000, _MOST_DRAWS // max(len(names), 1)))]
        draws = np.array([[sample.normal(name) for name in names] for k in fitted if (sample := points[k].sample)])
        passed, metrics = sum(rows[k]["status"] == "pass" for k in indices), {}
        for metric in spec.metrics:
            values = np.array([rows[k]["metrics"].get(metric, np.nan) for k in indices])
            if (known := np.isfinite(values)).sum() < 2:
                continue
            causes: dict[str, float] = defaultdict(float)
            usable = known[: len(fitted)]
            varies = np.ptp(values[known]) > 1e-9 * np.abs(values[known]).max()
            if names and usable.sum() > 2 and varies:
                for column, share in variance_shares(draws[usable], values[: len(fitted)][usable]).items():
                    owner, _, detail = names[column].partition("#")
                    causes[f"process: {detail}" if owner == "process" else owner] += share
            metrics[metric] = {
                "mean": float(values[known].mean()),
                "sigma": float(values[known].std(ddof=1)) if varies else 0.0,
                "min": float(values[known].min()),
                "max": float(values[known].max()),
                "causes": dict(sorted(causes.items(), key=lambda cause: -cause[1])),
            }
        interval = yield_interval(passed, len(indices))
        summaries.append(
            {"first": indices[0], "samples": len(indices), "passed": passed, "interval": interval, "metrics": metrics}
        )
    return summaries
