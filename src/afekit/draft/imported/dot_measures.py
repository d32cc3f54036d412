"""The `.meas` lines, which ngspice applies to every analysis of their kind, and which may use each other."""

from afekit.draft.imported.ledger import Ledger
from afekit.draft.imported.measures import Measure
from afekit.draft.imported.plots import Plot, Plots
from afekit.draft.imported.reader import Reader, available
from afekit.draft.imported.surroundings import Surroundings
from afekit.draft.imported.terms import Term
from afekit.spice.commands import Command
from afekit.spice.meas import Meas, parse_meas

_KINDS = ("ac", "dc", "tran")


class DotMeasures:
    """A line is imported when it is first needed, so their order is free."""

    def __init__(self, surroundings: Surroundings, ledger: Ledger) -> None:
        self._surroundings = surroundings
        self._ledger = ledger
        self._targets: dict[str, list[Reader]] = {}
        self._lines: dict[Command, Meas] = {}
        self._results: dict[tuple[Command, int], Term | None] = {}
        self._open: list[Command] = []

    def apply_to(self, kind: str, plot: Plot, in_degrees: bool) -> None:
        targets = self._targets.setdefault(kind, [])
        if plot.run and any(other.plot.run == plot.run for other in targets):
            return
        index = len(targets)
        bare = Plot(plot.name, plot.run, plot.why_not)
        targets.append(
            Reader(
                self._surroundings,
                Plots(),
                bare,
                result=lambda name: self._named(name, kind, index),
                in_degrees=in_degrees,
                on_a_dot_line=True,
            )
        )

    def import_all(self, commands: list[Command]) -> None:
        for command in commands:
            with self._ledger.leaving_out(command):
                self._lines[command] = parse_meas(command.text.lower())
        for command, meas in self._lines.items():
            if meas.analysis not in _KINDS:
                self._ledger.leave_out(command, f"only ac, dc and tran are measured, and not '{meas.analysis}'")
            elif meas.analysis not in self._targets:
                self._ledger.leave_out(command, f"the netlist runs no {meas.analysis} analysis")
            else:
                for index in range(len(self._targets[meas.analysis])):
                    self._result(command, index)

    def _result(self, command: Command, index: int) -> Term | None:
        if (command, index) not in self._results:
            meas = self._lines[command]
            self._results[command, index] = None
            self._open.append(command)
            with self._ledger.leaving_out(command):
                reader = self._targets[meas.analysis][index]
                reader.plot.imported()
                measure = Measure(meas, reader)
                self._results[command, index] = self._ledger.add_measurement(
                    meas.name, measure.term, command, measure.remarks
                )
            self._open.pop()
        return self._results[command, index]

    def _named(self, name: str, kind: str, index: int) -> Term | None:
        """From the same analysis if a line for its kind has that name, and else from the first of another kind."""
        named = [line for line, meas in self._lines.items() if meas.name == name and line is not self._open[-1]]
        if own := [line for line in named if self._lines[line].analysis == kind]:
            return available(name, self._result(own[-1], index))
        if not named:
            return None
        other = self._lines[named[-1]].analysis
        return available(name, self._result(named[-1], 0) if other in _KINDS and other in self._targets else None)
