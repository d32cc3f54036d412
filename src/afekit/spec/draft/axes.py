"""The draft's sweep: only the corners, supplies and temperatures that move something."""

from collections.abc import Iterator
from typing import NamedTuple

from afekit import expression
from afekit.circuit.flat import Circuit
from afekit.spec.draft.lines import guessed
from afekit.spec.draft.roles import Guess, Supply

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
