"""Tables with a row for each transistor."""

from collections.abc import Sequence

from afekit.results.cells import Cell, Table, fail_if, number, point_label, share, tabulate
from afekit.results.records import DeviceResult, Sheet, SizingRow

OFF_TARGET = 0.03
_WITHOUT_TARGET = ("off", "switched")


def _short(value: float, unit: str = "", tone: str = "", hint: str = "") -> Cell:
    return number(value, unit, tone, digits=3, hint=hint)


def _size(device: DeviceResult | SizingRow) -> Cell:
    return Cell(f"{device.w:.5g} / {device.l:.4g}", device.w / device.l)


def is_off_target(row: SizingRow, value: float, target: float) -> bool:
    """A NaN is off its target too."""
    return row.region not in _WITHOUT_TARGET and not abs(value / target - 1) <= OFF_TARGET


def sizing_table(sizing: Sequence[SizingRow]) -> Table:
    return tabulate(
        sizing,
        {
            "Group": lambda row: Cell(row.group),
            "Device": lambda row: Cell(row.device),
            "W / L (µm)": _size,
            "nf": lambda row: _short(row.nf),
            "m": lambda row: _short(row.m),
            "Id target": lambda row: _short(row.target_id, "A"),
            "Id": lambda row: _short(row.id, "A", fail_if(is_off_target(row, row.id, row.target_id))),
            "gm/Id target": lambda row: _short(row.target_gm_id),
            "gm/Id": lambda row: _short(row.gm_id, tone=fail_if(is_off_target(row, row.gm_id, row.target_gm_id))),
            "Region": lambda row: Cell(row.region),
            "gm/gds": lambda row: _short(row.gm_gds),
            "fT": lambda row: _short(row.ft, "Hz"),
            "Sat. margin": lambda row: _short(
                row.margin, "V", fail_if(row.margin < 0 and row.region not in _WITHOUT_TARGET)
            ),
            "Noise": lambda row: share(row.noise_share),
            "Area": lambda row: _short(row.area, "m²"),
        },
    )


def device_table(sheet: Sheet) -> Table:
    return tabulate(
        sheet.overview.devices,
        {
            "Device": lambda fet: Cell(fet.name),
            "Type": lambda fet: Cell(fet.type),
            "W / L (µm)": _size,
            "m": lambda fet: _short(fet.m),
            "Id": lambda fet: _short(fet.id, "A"),
            "gm/Id": lambda fet: _short(fet.gm_id),
            "gm/gds": lambda fet: _short(fet.gm_gds),
            "Vgs": lambda fet: _short(fet.vgs, "V"),
            "Vds": lambda fet: _short(fet.vds, "V"),
            "Vth": lambda fet: _short(fet.vth, "V"),
            "Sat. margin": lambda fet: _short(fet.margin, "V"),
            "Least margin": lambda fet: _short(fet.least_margin, "V", hint=point_label(sheet, fet.least_margin_at)),
            "γ": lambda fet: number(fet.gamma, digits=2),
            "Noise": lambda fet: share(fet.noise_share),
        },
    )


def noise_table(sheet: Sheet) -> Table:
    loudest_first = sorted(sheet.overview.noise_shares.items(), key=lambda source: -source[1])
    rows = []
    running = 0.0
    for name, part in loudest_first[:15]:
        running += part
        if part >= 5e-4:
            rows.append([Cell(name), share(part), share(running)])
    return Table(["Source", "Share of noise power", "Running total"], rows)
