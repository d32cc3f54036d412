"""What a bench finds at one point."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from afekit.arrays import Array


class Curve(NamedTuple):
    x: Array
    y: Array


class Growth(NamedTuple):
    """A disturbance that grows as exp(`rate`·t) while it oscillates at `frequency`, on the netlist's `nodes`."""

    rate: float
    frequency: float
    nodes: tuple[str, ...]


@dataclass(frozen=True)
class Diagnostics:
    """How well a periodic analysis converged. `residual` is in volts, and `step_error` is a fraction.

    A period that is cut out of a transient has no `shots`.
    """

    shots: int
    residual: float
    time_points: int
    step_error: float | None = None


@dataclass
class DeviceTable:
    """Columns with one entry for each transistor. `w` and `l` are in µm; `gamma` and `ft` are NaN until measured.

    `must_saturate` is 1 or 0, and NaN where the spec does not say.
    """

    name: list[str]
    type: list[str]
    w: Array
    l: Array
    nf: Array
    m: Array
    id: Array
    gm: Array
    gm_id: Array
    gm_gds: Array
    vgs: Array
    vds: Array
    vsb: Array
    vth: Array
    margin: Array
    gamma: Array
    ft: Array
    must_saturate: Array


@dataclass
class NodeTable:
    """The voltage of each of the netlist's nodes, by its hierarchical name in lower case. A mean if clocked."""

    name: list[str]
    volts: Array


@dataclass
class Findings:
    """`absent` says why a metric has no value. `curves` are by chart and series.

    A metric's `resolution` is the change that counts as none when the steps are halved, beyond the usual 1 %. Its
    `step_error` is what the steps may have left in it. `quiet` gives a transistor's white noise over its floor, and
    `stress` its highest voltage over its rating. A `malfunction` fails the point whatever the limits are.
    """

    metrics: dict[str, float] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)
    unbounded: list[str] = field(default_factory=list)
    resolutions: dict[str, float] = field(default_factory=dict)
    step_errors: dict[str, float] = field(default_factory=dict)
    curves: dict[str, dict[str, Curve]] = field(default_factory=dict)
    devices: DeviceTable | None = None
    nodes: NodeTable | None = None
    noise_shares: dict[str, float] = field(default_factory=dict)
    quiet: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    diagnostics: Diagnostics | None = None
    stress: dict[str, float] = field(default_factory=dict)
    overstressed: dict[str, float] = field(default_factory=dict)
    growing: list[Growth] = field(default_factory=list)
    meant_to_grow: bool = False
    malfunction: str = ""
    ngspice: str = ""

    def forget(self, name: str) -> None:
        self.metrics.pop(name, None)
        self.absent.pop(name, None)
        self.step_errors.pop(name, None)
        self.unbounded = [other for other in self.unbounded if other != name]

    def take(self, finer: "Findings", names: Collection[str]) -> None:
        """Add what a run with finer steps found, in place of what was known of these metrics."""
        for name in names:
            self.forget(name)
        self.metrics |= finer.metrics
        self.absent |= finer.absent
        self.unbounded += finer.unbounded
        self.curves = finer.curves | self.curves
        self.devices = self.devices or finer.devices
        self.nodes = self.nodes or finer.nodes
        self.noise_shares = self.noise_shares or finer.noise_shares
        self.quiet |= finer.quiet
        self.warnings += finer.warnings
        self.diagnostics = _latest(self.diagnostics, finer.diagnostics)
        _keep_highest(self.stress, finer.stress)
        _keep_highest(self.overstressed, finer.overstressed)
        self.growing = self.growing or finer.growing
        self.meant_to_grow |= finer.meant_to_grow
        self.malfunction = self.malfunction or finer.malfunction


def _latest(coarse: Diagnostics | None, fine: Diagnostics | None) -> Diagnostics | None:
    """A run that needed no gain or noise has no step error of its own."""
    if coarse and fine and fine.step_error is None:
        return replace(fine, step_error=coarse.step_error)
    return fine or coarse


def _keep_highest(known: dict[str, float], more: dict[str, float]) -> None:
    for device, stress in more.items():
        known[device] = max(stress, known.get(device, 0.0))
