"""The design charts of one table."""

import io

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from afekit.gmid.table import GmIdTable

_AGAINST_GM_ID = {
    "id_w": "Current density Id/W (A/µm)",
    "ft": "Transit frequency (Hz)",
    "gm_gds": "Intrinsic gain gm/gds",
    "gamma": "Thermal noise factor γ",
    "flicker_corner": "Flicker corner (Hz)",
}


def design_charts(table: GmIdTable, file_format: str, vds: float | None, vsb: float) -> bytes:
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    first, *others = figure.subplots(2, 3).ravel()
    lengths, vgs = table.axes["l"], np.linspace(table.axes["vgs"][0], table.axes["vgs"][-1], 200)
    vds = table.axes["vds"][-1] / 2 if vds is None else vds
    shown = lengths[np.unique(np.linspace(0, len(lengths) - 1, 7).round().astype(int))]
    for length, colour in zip(shown, colormaps["viridis"](np.linspace(0, 0.9, len(shown))), strict=True):
        gm_id = table.lookup("gm_id", l=length, vgs=vgs, vds=vds, vsb=vsb)
        first.plot(vgs, gm_id, color=colour, label=f"L = {length:g} µm")
        useful = slice(int(np.nanargmax(gm_id)), None)  # Below its peak, gm/Id is leakage.
        for axes, name in zip(others, _AGAINST_GM_ID, strict=True):
            if name not in ("gamma", "flicker_corner") or {"sth", "sfl"} <= table.values.keys():
                axes.plot(gm_id[useful], table.lookup(name, l=length, vgs=vgs[useful], vds=vds, vsb=vsb), color=colour)
        if {"sth", "sfl", "gds"} <= table.values.keys():
            corrected = table.lookup("gamma_corrected", l=length, vgs=vgs[useful], vds=vds, vsb=vsb)
            others[3].plot(gm_id[useful], corrected, color=colour, linestyle="--", linewidth=1)
    first.set(xlabel="VGS (V)", ylabel="gm/Id (1/V)")
    first.legend(frameon=False)
    for axes, (name, label) in zip(others, _AGAINST_GM_ID.items(), strict=True):
        axes.set(xlabel="gm/Id (1/V)", ylabel=label, yscale="linear" if name == "gamma" or not axes.lines else "log")
    others[3].set_ylim(0, 2)
    others[3].text(0.02, 0.03, "dashed: raised to the physical floor", transform=others[3].transAxes)
    for axes in (first, *others):
        axes.grid(color="#e4e8ed")
    title = (
        f"{table.device}, {table.corner}, {table.temp:g} °C, W = {table.width:g} µm, VDS = {vds:g} V, VSB = {vsb:g} V"
    )
    figure.suptitle(title, parse_math=False)
    stream = io.BytesIO()
    figure.savefig(stream, format=file_format, dpi=110)
    return stream.getvalue()
