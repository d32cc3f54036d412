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
_OF_NOISE = ("gamma", "flicker_corner")


def design_charts(table: GmIdTable, file_format: str, vds: float | None, vsb: float) -> bytes:
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    first, *others = figure.subplots(2, 3).ravel()
    panels = dict(zip(_AGAINST_GM_ID, others, strict=True))
    has_noise = {"sth", "sfl"} <= table.values.keys()
    vgs = np.linspace(table.axes["vgs"][0], table.axes["vgs"][-1], 200)
    vds = table.axes["vds"][-1] / 2 if vds is None else vds
    lengths = table.axes["l"]
    evenly_spread = np.linspace(0, len(lengths) - 1, 7).round().astype(int)
    shown = lengths[np.unique(evenly_spread)]
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(shown)))
    for length, colour in zip(shown, colours, strict=True):
        gm_id = table.lookup("gm_id", l=length, vgs=vgs, vds=vds, vsb=vsb)
        first.plot(vgs, gm_id, color=colour, label=f"L = {length:g} µm")
        useful = slice(int(np.nanargmax(gm_id)), None)  # Below its peak, gm/Id is leakage.
        for name, axes in panels.items():
            if has_noise or name not in _OF_NOISE:
                values = table.lookup(name, l=length, vgs=vgs[useful], vds=vds, vsb=vsb)
                axes.plot(gm_id[useful], values, color=colour)
        if has_noise and "gds" in table.values:
            corrected = table.lookup("gamma_corrected", l=length, vgs=vgs[useful], vds=vds, vsb=vsb)
            panels["gamma"].plot(gm_id[useful], corrected, color=colour, linestyle="--", linewidth=1)
    first.set(xlabel="VGS (V)", ylabel="gm/Id (1/V)")
    first.legend(frameon=False)
    for name, axes in panels.items():
        scale = "linear" if name == "gamma" or not axes.lines else "log"
        axes.set(xlabel="gm/Id (1/V)", ylabel=_AGAINST_GM_ID[name], yscale=scale)
    panels["gamma"].set_ylim(0, 2)
    panels["gamma"].text(0.02, 0.03, "dashed: raised to the physical floor", transform=panels["gamma"].transAxes)
    for axes in (first, *others):
        axes.grid(color="#e4e8ed")
    title = (
        f"{table.device}, {table.corner}, {table.temp:g} °C, W = {table.width:g} µm, VDS = {vds:g} V, VSB = {vsb:g} V"
    )
    figure.suptitle(title, parse_math=False)
    stream = io.BytesIO()
    figure.savefig(stream, format=file_format, dpi=110)
    return stream.getvalue()
