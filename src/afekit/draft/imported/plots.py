"""What ngspice would hold after each analysis."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from afekit.draft.imported import terms
from afekit.draft.imported.terms import NotImportedError, Term


class Run(NamedTuple):
    """An imported analysis, by its name in the draft. ngspice keeps its results from `first` to `last`."""

    name: str
    kind: str
    first: float = 0.0
    last: float = 0.0
    x_unit: str = ""
    input_unit: str = ""

    @property
    def x(self) -> Term:
        return Term("x", terms.unit(self.x_unit), self.name, is_vector=True)

    def vector(self, term: Term) -> Term:
        """An operating point's is one number, and so is that of a single frequency."""
        term = replace(term, analysis=self.name, is_vector=self.kind != "op")
        if self.kind in ("ac", "noise") and self.first == self.last:
            return terms.reduced("at", term, Term(self.first), unit=term.unit)
        return term

    def kept(self, signal: Term) -> Term:
        """A transient may have a start time, before which nothing is kept."""
        if self.kind == "tran" and self.first > 0:
            return terms.call("window", signal, Term(self.first), unit=signal.unit)
        return signal


@dataclass(eq=False)
class Plot:
    """`run` is None if the analysis is not imported, and so is a vector that is not."""

    name: str
    run: Run | None = None
    why_not: str = "no analysis comes before it"
    vectors: dict[str, Term | None] = field(default_factory=dict)

    def imported(self) -> Run:
        if self.run is None:
            raise NotImportedError(self.why_not)
        return self.run


class Plots:
    """Named as ngspice names them: one number serves all kinds, and rises when a name is taken.

    A loop or a condition makes an unknown number of them. Later ones then have no number that is `certain`.
    """

    def __init__(self) -> None:
        self.constants = Plot("const")
        self.current = self.constants
        self._all = [self.constants]
        self._number = 1
        self.certain = True

    def add(self, kind: str, run: Run | None, why_not: str = "") -> Plot:
        while self.named(f"{kind}{self._number}"):
            self._number += 1
        self.current = Plot(f"{kind}{self._number}" if self.certain else kind, run, why_not)
        self._all.append(self.current)
        return self.current

    def named(self, name: str) -> Plot | None:
        """A name without its number means the newest of that kind."""
        return next((plot for plot in reversed(self._all) if name in (plot.name, re.sub(r"\d+$", "", plot.name))), None)

    def choose(self, name: str) -> None:
        """As in ngspice, a name that no plot has changes nothing."""
        index = next((index for index, plot in enumerate(self._all) if plot is self.current), 0)
        if name == "new":
            self.add("unknown", None, "it follows `setplot new`, which holds no analysis")
        elif name == "previous":
            self.current = self._all[max(index - 1, 0)]
        elif name == "next":
            self.current = self._all[min(index + 1, len(self._all) - 1)]
        elif plot := self.named(name):
            self.current = plot
        elif not self.certain or not name.isalnum():
            self.current = Plot(name, why_not="afekit cannot tell which analysis the `setplot` before it chooses")

    def destroy(self, names: list[str]) -> None:
        gone = [self.named(name) for name in names] or [self.current]
        if "all" in names:
            gone = list(self._all)
            self._number = 1
        self._all = [self.constants, *(plot for plot in self._all[1:] if plot not in gone)]
        if self.current in gone:
            self.current = self._all[-1]

    def run_of(self, analysis: str) -> Run | None:
        return next((plot.run for plot in reversed(self._all) if plot.run and plot.run.name == analysis), None)
