"""The draft's sweep: only the corners, supplies and temperatures that move something."""

from collections.abc import Iterator
from typing import NamedTuple

from afekit import expression
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.draft.lines import guessed
from afekit.draft.roles import Guess, Supply
from afekit.spec.conditions import netlist_supply

_LARGE = 1000


class Axis(NamedTuple):
    nominal: str
    spread: Guess


def is_large(circuit: Circuit) -> bool:
    return len(circuit.elements) > _LARGE


def axes_of(circuit: Circuit, supply: Supply | None) -> dict[str, Axis]:
    axes = {}
    if corners := _corners(circuit):
        axes["corner"] = Axis("tt", Guess(f"[tt, {', '.join(corners)}]", "those that move its devices"))
    if supply:
        levels = ", ".join(f"{supply.volts * factor:.4g}" for factor in (0.9, 1.0, 1.1))
        axes["vdd"] = Axis(f"{supply.volts:.4g}", Guess(f"[{levels}]", f"±10 %; {supply.reason}"))
    if _follows_temperature(circuit):
        axes["temp"] = Axis("27", Guess("[-40, 27, 85]", "the industrial range"))
    return axes


def whole_sweep(axes: dict[str, Axis]) -> Iterator[str]:
    if axes:
        yield "sweep:"
    for name, axis in axes.items():
        yield guessed(f"  {name}", axis.spread)


def one_point(axes: dict[str, Axis], why: str) -> Iterator[str]:
    """The nominal point alone, with the rest in comments."""
    if axes:
        yield f"sweep:  # One point, {why}."
    for name, axis in axes.items():
        yield guessed(f"  {name}", Guess(axis.nominal, f"later {axis.spread.value}; {axis.spread.reason}"))


def netlists_own_point(axes: dict[str, Axis], design: Design) -> Iterator[str]:
    """The conditions at which ngspice would run it, with the rest in comments."""
    own = {}
    if "corner" in axes:
        own["corner"] = next((name for name in design.netlist.corners if name in design.library.corners), "tt")
    if "vdd" in axes and netlist_supply(design, {}) is None:
        own["vdd"] = axes["vdd"].nominal
    if axes:
        yield "sweep:  # One point: the netlist's own." if own else "# sweep:"
    for name, axis in axes.items():
        if name in own:
            yield guessed(f"  {name}", Guess(own[name], f"later {axis.spread.value}; {axis.spread.reason}"))
        else:
            yield guessed(f"#  {name}", axis.spread)
    if own.get("corner", "tt") != "tt":
        yield f"nominal: {{corner: {own['corner']}}}"


def _has_pdk_passive(circuit: Circuit) -> bool:
    return any(device.type.startswith(("res_", "cap_")) for device in circuit.devices.values())


def _corners(circuit: Circuit) -> list[str]:
    pdk_models = {model.type for name, model in circuit.models.items() if name not in circuit.own_models}
    corners = []
    if pdk_models & {"nmos", "pmos"}:
        corners += ["ff", "ss", "sf", "fs"]
    elif pdk_models & {"npn", "pnp", "d"}:
        corners += ["ff", "ss"]
    if pdk_models & {"r", "c"} or _has_pdk_passive(circuit):
        corners += ["ll", "hh"]
    return corners


def _follows_temperature(circuit: Circuit) -> bool:
    if circuit.tied_to_temp or _has_pdk_passive(circuit):
        return True
    for element in circuit.elements:
        has_model = element.kind in "mqdjz" or (element.kind in "rcl" and "mod_" in str(element.value))
        in_its_law = element.law is not None and "temper" in expression.names_in(element.law)
        if has_model or in_its_law or element.params.get("tc1") or element.params.get("tc2"):
            return True
    return False
