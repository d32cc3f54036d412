"""The schematic of a sized spec."""

from afekit.bench_parts.bench import Bench
from afekit.bench_parts.fixture import VDD, VSS, Fixture
from afekit.circuit.listing import list_hierarchy
from afekit.drawing.diagram import Hints
from afekit.findings import Findings
from afekit.schematic.reading import Reader, Setting
from afekit.schematic.roles import Surroundings
from afekit.spec.spec import Spec

_INPUTS = ("tb_inp", "tb_inn", "tb_in", "tb_cathode", "tb_anode")
_OUTPUTS = ("tb_out", "tb_outp", "tb_outn", "tb_drive")


def reader_of(spec: Spec, nominal: Findings, exact: bool = False) -> Reader:
    """Without an operating point in `nominal`, the connections alone decide how it is drawn."""
    at = spec.subject.conditions(spec.plan.nominal)
    nodes, devices = nominal.nodes, nominal.devices
    setting = Setting(
        name=spec.name,
        around=_surroundings(spec.bench),
        volts=dict(zip(nodes.name, nodes.volts.tolist(), strict=True)) | {"0": 0.0} if nodes else {},
        currents=dict(zip(map(str.lower, devices.name), devices.id.tolist(), strict=True)) if devices else {},
        hints={name: Hints(labels=given.labels, order=given.order) for name, given in spec.model.schematic.items()},
    )
    return Reader(list_hierarchy(at.design, at.corner, at.params, at.temp, settled=exact), setting, exact)


def _surroundings(bench: Bench) -> Surroundings:
    if not isinstance(bench, Fixture):
        return Surroundings()
    connections = bench.connections()

    def pins_on(*nodes: str) -> frozenset[str]:
        return frozenset(pin for pin, node in connections.items() if node in nodes)

    tied = [pin for pin, level in bench.tie.items() if isinstance(level, float)]
    return Surroundings(
        supplies=pins_on(VDD),
        grounds=pins_on(VSS),
        held=frozenset(tied) | pins_on("tb_ref"),
        inputs=pins_on(*_INPUTS) or pins_on("tb_clk"),
        outputs=pins_on(*_OUTPUTS),
    )
