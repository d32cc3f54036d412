"""What a BSIM4 transistor has around its channel, and ngspice does not report: resistances and gate overlaps.

The formulas are those of the BSIM4.5 manual, chapters 7 and 8, for the options that SKY130 uses.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element, Model

_MUST_BE_ZERO = (
    *("rgatemod", "acnqsmod", "trnqsmod", "rdsmod", "igcmod", "igbmod", "rgeomod"),
    *("ll", "lw", "lwl", "wl", "ww", "wwl", "llc", "lwc", "lwlc", "wlc", "wwc", "wwlc"),
    *(prefix + key for prefix in "lwp" for key in ("cf", "cgdl", "cgsl", "ckappad", "ckappas")),
)
_MUST_BE_GIVEN = ("cgdo", "cgso", "cgbo", "cf", "dlc", "dwc")
_INSTANCE_KEYS = {"l", "w", "m", "nf", "ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd", "delvto"}
_SMOOTHING = 0.02  # volts


class Overlap(NamedTuple):
    """Between the gate and one diffusion. The `doped` part shrinks as the gate depletes it, over `kappa` volts."""

    fixed: float
    doped: float
    kappa: float


class Layout(NamedTuple):
    """Of all its fingers and copies. `body_ohms` is the resistance matrix of the inner, drain and source body."""

    drain_ohms: float
    source_ohms: float
    body_ohms: Array
    over_drain: Overlap
    over_source: Overlap
    over_bulk: float


def has_known_layout(circuit: Circuit, element: Element) -> bool:
    if element.kind != "m" or len(element.nodes) != 4:
        return False
    return {"l", "w"} <= element.params.keys() <= _INSTANCE_KEYS and _is_known(circuit.models[str(element.value)])


@lru_cache(maxsize=1024)
def _is_known(model: Model) -> bool:
    if model.number("level", 1) not in (14, 54) or " version=4.5 " not in f" {model.text} ":
        return False
    if model.number("capmod", 2) not in (1, 2) or model.number("rbodymod", 0) not in (0, 1):
        return False
    if any(model.number(key, 0) for key in _MUST_BE_ZERO):
        return False
    return not any(math.isnan(model.number(key, math.nan)) for key in _MUST_BE_GIVEN)


def layout_of(circuit: Circuit, fet: Element) -> Layout:
    given = fet.params
    return _layout(
        circuit.models[str(fet.value)],
        length=given["l"],
        width=given["w"],
        fingers=given.get("nf", 1),
        copies=given.get("m", 1),
        squares=(given.get("nrd", 0), given.get("nrs", 0)),
    )


@lru_cache(maxsize=4096)
def _layout(
    model: Model, length: float, width: float, fingers: float, copies: float, squares: tuple[float, float]
) -> Layout:
    finger_width = width / fingers + model.number("xw", 0) - 2 * model.number("dwc", 0)
    gate_width = finger_width * fingers * copies
    gate_length = length + model.number("xl", 0) - 2 * model.number("dlc", 0)
    source_kappa = model.number("ckappas", 0.6)

    def overlap(end: str) -> Overlap:
        fixed = model.number(f"cg{end}o", 0) + model.number("cf", 0)
        doped = model.number(f"cg{end}l", 0)
        kappa = max(model.number(f"ckappa{end}", source_kappa), 0.02)
        return Overlap(fixed * gate_width, doped * gate_width, kappa)

    drain_ohms, source_ohms = (max(model.number("rsh", 0) * count, 0) / copies for count in squares)
    return Layout(
        drain_ohms=drain_ohms,
        source_ohms=source_ohms,
        body_ohms=_body_ohms(model) / copies,
        over_drain=overlap("d"),
        over_source=overlap("s"),
        over_bulk=model.number("cgbo", 0) * gate_length * fingers * copies,
    )


def _body_ohms(model: Model) -> Array:
    if not model.number("rbodymod", 0):
        return np.zeros((3, 3))
    pb, pd, ps, db, sb = (1 / max(model.number(f"rb{ends}", 50), 1e-3) for ends in ("pb", "pd", "ps", "db", "sb"))
    return np.linalg.inv([[pb + pd + ps, -pd, -ps], [-pd, pd + db, 0], [-ps, 0, ps + sb]])


def overlap_farads(overlaps: list[Overlap], gate_volts: Array) -> Array:
    """`gate_volts` are over the diffusion, and mirrored for PMOS."""
    fixed, doped, kappa = np.array(overlaps).reshape(-1, 3).T
    shifted = gate_volts + _SMOOTHING
    root = np.sqrt(shifted**2 + 4 * _SMOOTHING)
    depleting = (shifted - root) / 2
    lost = (1 - 1 / np.sqrt(1 - 4 * depleting / kappa)) * (1 - shifted / root) / 2
    return np.asarray(fixed + doped * (1 - lost))
