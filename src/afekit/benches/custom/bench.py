"""The `custom` bench: the netlist's top level is the user's own test bench."""

import re
from collections.abc import Iterator
from typing import Self

from pydantic import PrivateAttr, ValidationInfo, model_validator

from afekit.analysis.steady import Steady
from afekit.bench_parts.bench import Complaint
from afekit.bench_parts.lab import Conditions, Lab
from afekit.benches.custom import checks, running
from afekit.benches.custom.keys import Analysis, CustomKeys
from afekit.benches.custom.steady_states import Clocked
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.metrics import Chart, Metric, ranked

_SWEPT_UNITS = {"t": "°C", "v": "V", "i": "A"}
_PLOTTED_UNITS = {r"v\(": "V", r"i\(": "A", "-?db": "dB", "phase|wrapped_phase|unwrap": "°", "onoise": "V/√Hz"}
"""By how the expression starts."""


class Custom(CustomKeys):
    """Any circuit in the user's own test bench, with their analyses and measurements. The netlist can use `{vdd}`."""

    _params: frozenset[str] = PrivateAttr(frozenset())

    @model_validator(mode="after")
    def _check_expressions(self, info: ValidationInfo) -> Self:
        self._params = frozenset(info.context or ())
        checks.check_expressions(self, self._params)
        return self

    def metrics(self) -> dict[str, Metric]:
        own = {
            name: Metric(label=name, unit=entry.unit, better="", meaning=entry.value)
            for name, entry in self.measurements.items()
        }
        return ranked(own, self.METRICS)

    def asked_for(self) -> list[str]:
        return [*super().asked_for(), *self.measurements]

    def charts(self) -> dict[str, Chart]:
        return {
            name: _chart(name, self.analyses[entry.of], entry.plot)
            for name, entry in self.measurements.items()
            if entry.plot and entry.of
        }

    def complaints(self, design: Design) -> Iterator[Complaint]:
        if design.top.ports and not any(card.kind in "vi" for card in design.top.cards):
            yield (), f"{design.top.name} has pins and no source. Instantiate it in a test bench, and name that file."
        yield from checks.unknown_names(self, self._params, design)

    def circuit_complaints(self, circuit: Circuit) -> Iterator[Complaint]:
        yield from super().circuit_complaints(circuit)
        yield from checks.circuit_complaints(self, circuit)

    def netlist_warnings(self, design: Design) -> Iterator[str]:
        return checks.warnings(self, design)

    def assemble(self, at: Conditions) -> Circuit:
        return at.circuit({}, {})

    def settle(self, lab: Lab) -> Steady:
        return Clocked(self, lab, self.period).steady if self.period else super().settle(lab)

    def run(self, lab: Lab) -> None:
        running.run(self, lab)


def _chart(name: str, analysis: Analysis, plot: str) -> Chart:
    signal = plot.lower().removeprefix("window(")
    unit = next((unit for start, unit in _PLOTTED_UNITS.items() if re.match(start, signal)), "")
    log = "y" if signal.startswith(("onoise", "inoise")) else ""
    chart = Chart(title=name, x_label="Time", x_unit="s", y_label=plot, y_unit=unit, log=log, metric=name)
    if analysis.kind == "tran":
        return chart
    if analysis.kind == "dc" and analysis.source:
        return chart._replace(x_label=analysis.source, x_unit=_SWEPT_UNITS.get(analysis.source[0], ""))
    return chart._replace(x_label="Frequency", x_unit="Hz", log=f"x{log}")
