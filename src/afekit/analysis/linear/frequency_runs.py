"""Any set of frequencies, as the few sweeps that ngspice can run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import SimulationError
from afekit.simulator.session import Session


class Run(NamedTuple):
    """One frequency, or several with `per_decade` to a decade. `places` are theirs among all that were asked for."""

    frequencies: Array
    places: slice
    per_decade: int = 0

    def analyse(self, session: Session, kind: str, *before: str, summary: bool = False) -> None:
        """The analysis may go on past the last frequency: ngspice takes no sweep of less than a decade."""
        first, last = self.frequencies[[0, -1]].tolist()
        if self.per_decade:
            sweep = ("dec", self.per_decade, first, max(last, 10 * first) * (1 + 1e-9))
        else:
            sweep = ("lin", 1, first, first)
        after = [1] if summary else []
        session.analyse(kind, *before, *sweep, *after)
        swept = session.vector("frequency").real[: len(self.frequencies)]
        if len(swept) < len(self.frequencies) or np.abs(swept / self.frequencies - 1).max() > 1e-7:
            raise SimulationError("ngspice did not sweep the frequencies that it was asked for")


def runs(frequencies: Array) -> Iterator[Run]:
    """In the order given."""
    if len(frequencies) == 1:
        yield Run(frequencies, slice(0, 1))
        return
    decades = np.log10(frequencies)
    start = 0
    while start < len(decades):
        step = decades[start + 1] - decades[start] if start + 1 < len(decades) else math.inf
        per_decade = round(1 / step) if step > 1e-3 else 0
        count = 0
        if per_decade:
            expected = decades[start] + np.arange(len(decades) - start) / per_decade
            astray = np.flatnonzero(np.abs(decades[start:] - expected) > 1e-10)
            count = int(astray[0]) if len(astray) else len(expected)
        if count < max(2, per_decade / 8):
            # A short run would cost its whole decade.
            count, per_decade = 1, 0
        places = slice(start, start + count)
        yield Run(frequencies[places], places, per_decade)
        start += count
