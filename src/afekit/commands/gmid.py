"""`afekit gmid table`, `plot` and `size`."""

from collections.abc import Sequence
from pathlib import Path

from afekit.commands.output import write_files
from afekit.errors import bad_input
from afekit.gmid.build import build_table
from afekit.gmid.fingers import MIN_FINGER, draw, on_grid
from afekit.gmid.table import GmIdTable
from afekit.simulator.runner import Progress, Runner


def gmid_table(
    device: str,
    out: Path | str | None = None,
    *,
    corner: str = "tt",
    temp: float = 27.0,
    width: float = 5.0,
    lengths: Sequence[float] | None = None,
    vsb: Sequence[float] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> GmIdTable:
    """The table of one finger of `width` µm, over `lengths` in µm. With `out`, it is also written as a `.mat` file."""
    with Runner(jobs, progress=progress) as runner:
        table = build_table(runner, device, corner, temp, width, lengths, vsb)
    if out is not None:
        from afekit.gmid.matfile import table_bytes

        write_files(Path(out).parent, {Path(out).name: table_bytes(table)})
    return table


def gmid_plot(table: GmIdTable, out: Path | str, *, vds: float | None = None, vsb: float = 0.0) -> Path:
    """Draw the design charts into a PNG, SVG or PDF file."""
    from afekit.gmid.charts import design_charts

    target = Path(out)
    if target.suffix not in (".png", ".svg", ".pdf"):
        raise bad_input(None, f"cannot draw into {target}. End its name with .png, .svg or .pdf.")
    write_files(target.parent, {target.name: design_charts(table, target.suffix[1:], vds, vsb)})
    return target


def gmid_size(
    device: str,
    *,
    current: float,
    gm_id: float,
    l: float,
    vds: float | None = None,
    vsb: float = 0.0,
    corner: str = "tt",
    temp: float = 27.0,
) -> dict[str, float]:
    """Size one transistor: `w` and `l` in µm, `nf` and `m`, and what it then does, in SI units."""
    if not (current > 0 and l > 0):
        raise bad_input(None, "the current and the length must be positive.")
    length = on_grid(l)
    finger = 5.0
    size = None
    # SKY130's current is not proportional to width, so the table is made again for the finger that came out.
    for _ in range(6):
        table = gmid_table(device, corner=corner, temp=temp, width=finger, lengths=[length], vsb=[vsb])
        at = {"l": length, "vds": vds, "vsb": vsb, "gm_id": gm_id}
        width = current / float(table.lookup("id_w", **at))  # type: ignore[arg-type]
        size = draw(width, length, 5.0, size)
        if abs(size.w / size.nf / finger - 1) < 0.01:
            break
        finger = round(size.w / size.nf, 6)
    assert size
    if width < 0.97 * MIN_FINGER:
        raise bad_input(
            None, f"this needs W = {width:.2g} µm, under the least, {MIN_FINGER}. Choose a longer L or a higher gm/Id."
        )
    names = ("vgs", "gm_gds", "ft", "gamma", "gamma_corrected", "flicker_corner")
    found = {name: float(table.lookup(name, **at)) for name in names}  # type: ignore[arg-type]
    sizes = {"w": float(size.w), "l": float(size.l), "nf": float(size.nf), "m": float(size.m)}
    return sizes | {"gm": gm_id * current} | found
