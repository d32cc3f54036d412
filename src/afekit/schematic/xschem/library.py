"""The symbols of xschem's own library and of SKY130's: their files, their pins and their attributes."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from afekit.drawing.geometry import Point, Turn


class Footprint(NamedTuple):
    """`pins` are in the order of the card's nodes, around the symbol's origin.

    It stands as the drawing's shape does when it has the `turn`, with its origin at `origin` from the shape's.
    """

    pins: tuple[Point, ...]
    origin: Point = Point(0, 0)
    turn: Turn = Turn()


class LibrarySymbol(NamedTuple):
    """`sizes` are the attributes that become the params of the same names. That for `copies` becomes `m`."""

    file: str
    footprint: Footprint
    sizes: tuple[str, ...] = ()
    copies: str = ""


_TOP, _BOTTOM = Point(0, -30), Point(0, 30)
_UPSIDE_DOWN = Turn(quarters=2, mirrored=True)
_GATE_SIDE = Point(-20, 0)
_N_TYPE = Footprint((Point(20, -30), Point(-20, 0), Point(20, 30), Point(20, 0)), _GATE_SIDE)
_P_TYPE = Footprint((Point(20, 30), Point(-20, 0), Point(20, -30), Point(20, 0)), _GATE_SIDE)
_PNP = Footprint(_P_TYPE.pins[:3], _GATE_SIDE)
_DOWNWARDS = Footprint((_TOP, _BOTTOM))
_UPWARDS = Footprint((_BOTTOM, _TOP), turn=_UPSIDE_DOWN)
_WITH_BODY = Footprint((_BOTTOM, _TOP, Point(-20, 0)), turn=_UPSIDE_DOWN)
_VARACTOR = Footprint((_TOP, _BOTTOM, Point(-40, 20)))
_FINGERS = Footprint((_TOP, _BOTTOM, Point(-20, 10)))

_AREA = ("W", "L")
_FET = (*_AREA, "nf", "ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd")
_COMMON_FETS = "01v8|01v8_lvt|g5v0d10v5|g5v0d16v0"
_OWN_NAME = r"\g<0>"

# By the device's name; the first that fits counts. A device with no symbol of its own takes that of its family.
_SKY130: Mapping[str, LibrarySymbol] = {
    f"nfet_({_COMMON_FETS}|01v8_esd|03v3_nvt|05v0_nvt)": LibrarySymbol(_OWN_NAME, _N_TYPE, _FET, "mult"),
    f"pfet_({_COMMON_FETS}|01v8_hvt)": LibrarySymbol(_OWN_NAME, _P_TYPE, _FET, "mult"),
    "nfet_20v0(_nvt|_zvt)?": LibrarySymbol(_OWN_NAME, _N_TYPE, ("W",), "mult"),
    "pfet_20v0": LibrarySymbol(_OWN_NAME, _P_TYPE, _AREA, "mult"),
    ".*nfet_(g5v0|05v0).*": LibrarySymbol("nfet_g5v0d10v5", _N_TYPE, _FET, "mult"),
    ".*pfet_g5v0.*": LibrarySymbol("pfet_g5v0d10v5", _P_TYPE, _FET, "mult"),
    ".*nfet_.*": LibrarySymbol("nfet_01v8", _N_TYPE, _FET, "mult"),
    ".*pfet_.*": LibrarySymbol("pfet_01v8", _P_TYPE, _FET, "mult"),
    "npn_.*": LibrarySymbol("npn_05v5", _N_TYPE, (), "m"),
    "pnp_.*": LibrarySymbol("pnp_05v5", _PNP, (), "m"),
    "res_x?high_po_[0-9]p[0-9]+": LibrarySymbol(_OWN_NAME, _WITH_BODY, ("L",), "mult"),
    "(res_x?high_po|res_generic_[np]d|res_iso_pw)(__hv)?": LibrarySymbol(r"\1", _WITH_BODY, _AREA, "mult"),
    "res_generic_(po|l1|m[1-5])": LibrarySymbol(_OWN_NAME, _UPWARDS, _AREA, "mult"),
    "cap_mim_m3_[12]": LibrarySymbol(_OWN_NAME, _DOWNWARDS, _AREA, "MF"),
    "cap_var_[hl]vt": LibrarySymbol(_OWN_NAME, _VARACTOR, _AREA, "VM"),
    "cap_vpp_.*": LibrarySymbol("vpp_cap", _FINGERS, (), "mult"),
    "photodiode": LibrarySymbol(_OWN_NAME, _UPWARDS, ("area", "perim")),
    ".*diode_.*": LibrarySymbol("diode", _UPWARDS, ("area", "perim")),
}

PLAIN: Mapping[str, LibrarySymbol] = {
    "r": LibrarySymbol("devices/res.sym", _DOWNWARDS, copies="m"),
    "c": LibrarySymbol("devices/capa.sym", _DOWNWARDS, copies="m"),
    "l": LibrarySymbol("devices/ind.sym", _DOWNWARDS, copies="m"),
    "v": LibrarySymbol("devices/vsource.sym", _DOWNWARDS),
    "i": LibrarySymbol("devices/isource.sym", _DOWNWARDS),
}
"""By the element's letter. Each takes the rest of its card as `value`."""


def sky130_symbol(device: str) -> LibrarySymbol | None:
    """`device` is without the PDK's prefix."""
    for pattern, symbol in _SKY130.items():
        if match := re.fullmatch(pattern, device.lower()):
            return symbol._replace(file=f"sky130_fd_pr/{match.expand(symbol.file)}.sym")
    return None
