"""Results as tables of text, for the terminal and the report alike."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from afekit.errors import listed
from afekit.quantity import format_value

Data = dict[str, Any]
_PVT = ("corner", "vdd", "temp")
_MOST_STEPS = 12


class Cell(NamedTuple):
    """`key` sorts it. `tone` is pass, fail, error or quiet. `hint` shows on hovering."""

    text: str
    key: float | None = None
    tone: str = ""
    hint: str = ""


class Table(NamedTuple):
    header: list[str]
    rows: list[list[Cell]]

    def packed(self) -> list[list[Any]]:
        """For JSON: each cell without its empty fields, its key no longer than sorting needs."""
        return [[_packed(cell) for cell in row] for row in self.rows]

    def only(self, *columns: str) -> "Table":
        kept = [self.header.index(column) for column in columns if column in self.header]
        return Table([self.header[k] for k in kept], [[row[k] for k in kept] for row in self.rows])


def _packed(cell: Cell) -> Any:
    key = None if cell.key is None else float(f"{cell.key:.7g}")
    if cell.tone or cell.hint:
        return [cell.text, key, cell.tone, cell.hint]
    return cell.text if key is None else [cell.text, key]


def number(value: float | None, unit: str = "", tone: str = "", digits: int = 4) -> Cell:
    if value is None or not math.isfinite(value):
        return Cell("–", None, tone or "quiet")
    return Cell(f"{value * 100:.1f} %" if unit == "share" else format_value(value, unit, digits), value, tone)


def point_label(data: Data, index: int | None, with_sample: bool = True) -> str:
    if index is None:
        return ""
    point, parts = data["points"][index], []
    for name, value in point["at"].items():
        text = value if isinstance(value, str) else format_value(value, data["swept"][name])
        parts.append(text if name in _PVT else f"{name} {text}")
    return ", ".join(parts + [f"sample {point['sample']}"] * (with_sample and point["sample"] is not None))


def limit_text(check: Data, unit: str) -> str:
    scope = {"all": "", "nominal": " nominal"}.get(check["scope"], f" at {check['scope']}")
    return f"{'≥' if check['side'] == 'min' else '≤'} {format_value(check['limit'], unit)}{scope}"


def relative_margin(margin: float, limit: float, unit: str) -> float:
    """Comparable between metrics: a part of the limit, with 20 dB counting as the whole."""
    return margin / (20.0 if unit == "dB" else abs(limit) or {"V": 0.2}.get(unit, 1.0))


def limits_table(data: Data) -> Table:
    """Every bound with its worst case, the closest first."""
    rows = []
    for check in data["checks"]:
        unit, tone = data["metrics"][check["metric"]]["unit"], "pass" if check["met"] else "fail"
        closeness = -math.inf if check["margin"] is None else relative_margin(check["margin"], check["limit"], unit)
        margin = number(check["margin"], unit, tone, 3)._replace(key=max(closeness, -1e9))
        place = point_label(data, check["point"], check["scope"] in ("all", "nominal"))
        cells = [
            _metric_cell(data, check["metric"]),
            Cell(limit_text(check, unit)),
            number(check["value"], unit),
            margin,
        ]
        rows.append(
            [
                *cells,
                Cell("; ".join(filter(None, [place, check["note"]]))),
                Cell("met" if check["met"] else "MISSED", None, tone),
            ]
        )
    rows.sort(key=lambda row: (row[-1].tone == "pass", row[3].key))
    return Table(["Metric", "Limit", "Worst case", "Margin", "Where", "Result"], rows)


def instability_table(data: Data) -> Table:
    """Each unstable point, with its fastest growing mode."""
    rows = []
    for index, point in enumerate(data["points"]):
        if growth := point.get("unstable"):
            frequency = number(growth["frequency"], "Hz", "fail", 3)
            rows.append(
                [
                    Cell(point_label(data, index)),
                    frequency if growth["frequency"] else Cell("none: it latches", 0.0, "fail"),
                    number(math.log(2) / growth["rate"], "s", digits=3),
                    Cell(listed(growth["nodes"], 6)),
                ]
            )
    return Table(["Where", "Oscillates at", "Doubles in", "On the nodes"], rows)


def _metric_cell(data: Data, name: str) -> Cell:
    metric = data["metrics"][name]
    return Cell(metric["label"], hint=f"{name}: {metric['meaning'].replace('`', '')}")


def extremes(data: Data, name: str) -> list[tuple[float, int]]:
    """The least and the greatest value with their points; nothing if only one point has a value."""
    found = [(point["metrics"][name], k) for k, point in enumerate(data["points"]) if name in point["metrics"]]
    return [min(found), max(found)] if len(found) > 1 else []


def datasheet_table(data: Data) -> Table:
    rows, nominal = [], data["points"][data["nominal"]]
    for name, metric in data["metrics"].items():
        unit, checks = metric["unit"], [check for check in data["checks"] if check["metric"] == name]
        typical = number(nominal["metrics"].get(name), unit)
        if name in nominal.get("absent", ()):
            typical = Cell(
                "unbounded" if name in nominal.get("unbounded", ()) else "none", None, "quiet", nominal["absent"][name]
            )
        ends = [number(value, unit)._replace(hint=point_label(data, k)) for value, k in extremes(data, name)] or [
            Cell("")
        ] * 2
        tone = "" if not checks else "pass" if all(check["met"] for check in checks) else "fail"
        margins = [check["margin"] for check in checks if check["margin"] is not None]
        row = [
            _metric_cell(data, name),
            Cell(name, tone="quiet"),
            Cell(metric["conditions"], tone="quiet"),
            ends[0],
            typical,
            ends[1],
        ]
        row += [
            Cell(", ".join(limit_text(check, unit) for check in checks)),
            number(min(margins), unit, tone, 3) if margins else Cell(""),
        ]
        row.append(Cell({"": "", "pass": "met", "fail": "MISSED"}[tone], None, tone))
        rows.append(
            row
            + [
                number(first["values"][name], unit) if name in first["values"] else Cell("")
                for first in data["published"][:1]
            ]
        )
    header = ["Metric", "Key", "Conditions", "Min", "Nominal", "Max", "Limit", "Margin", "Result"]
    return Table(header + ["Published"] * bool(data["published"]), rows)


def published_table(data: Data) -> Table:
    names = [name for name in data["metrics"] if any(name in entry["values"] for entry in data["published"])]
    designs = [
        {"source": "This design, nominal", "values": data["points"][data["nominal"]]["metrics"]},
        *data["published"],
    ]
    rows = [
        [Cell(d["source"]), *(number(d["values"].get(n), data["metrics"][n]["unit"]) for n in names)] for d in designs
    ]
    return Table(["Design", *(data["metrics"][name]["label"] for name in names)], rows if names else [])


def trend_tables(data: Data) -> dict[str, Table]:
    """For each swept param, the metrics that it moves by over 1 %, with all else at the nominal point."""
    if not data["corners"]:
        return {}  # A link plots its own axes.
    nominal, found = data["points"][data["nominal"]]["at"], {}
    for name in [name for name in data["swept"] if name not in _PVT]:
        line = {
            point["at"][name]: point["metrics"]
            for point in data["points"]
            if point["sample"] is None and point["at"] == nominal | {name: point["at"][name]}
        }
        steps, rows = sorted(line)[:: len(line) // _MOST_STEPS + 1], []
        for key, metric in data["metrics"].items():
            values = [line[step][key] for step in steps if key in line[step]]
            if values and max(values) - min(values) > 0.01 * max(map(abs, values)):
                rows.append([_metric_cell(data, key), *(number(line[step].get(key), metric["unit"]) for step in steps)])
        if rows:
            found[name] = Table(["Metric", *(format_value(step, data["swept"][name]) for step in steps)], rows)
    return found


def _table(entries: Sequence[Data], columns: dict[str, Callable[[Data], Cell]]) -> Table:
    return Table(list(columns), [[cell(entry) for cell in columns.values()] for entry in entries])


def _column(key: str, unit: str = "", digits: int = 3) -> Callable[[Data], Cell]:
    return lambda entry: number(entry[key], unit, digits=digits)


def _margin(key: str) -> Callable[[Data], Cell]:
    return lambda entry: number(entry[key], "V", "fail" * ((entry[key] or 0) < 0 and entry["region"] != "off"), 3)


def _size(entry: Data) -> Cell:
    return Cell(f"{entry['w']:.5g} / {entry['l']:.4g}", entry["w"] / entry["l"])


def _landed(key: str, unit: str) -> Callable[[Data], Cell]:
    def cell(row: Data) -> Cell:
        missed = row["region"] != "off" and abs((row[key] or 0) / row[f"target_{key}"] - 1) > 0.03
        return number(row[key], unit, "fail" * missed, 3)

    return cell


def sizing_table(sizing: Sequence[Data]) -> Table:
    columns: dict[str, Callable[[Data], Cell]] = {
        "Group": lambda row: Cell(row["group"]),
        "Device": lambda row: Cell(row["device"]),
    }
    columns |= {"W / L (µm)": _size, "nf": _column("nf"), "m": _column("m")}
    columns |= {"Id target": _column("target_id", "A"), "Id": _landed("id", "A")}
    columns |= {
        "gm/Id target": _column("target_gm_id"),
        "gm/Id": _landed("gm_id", ""),
        "Region": lambda row: Cell(row["region"]),
    }
    columns |= {"gm/gds": _column("gm_gds"), "fT": _column("ft", "Hz"), "Sat. margin": _margin("margin")}
    return _table(sizing, columns | {"Noise": _column("noise_share", "share"), "Area": _column("area", "m²")})


def device_table(data: Data) -> Table:
    columns: dict[str, Callable[[Data], Cell]] = {
        "Device": lambda d: Cell(d["name"]),
        "Type": lambda d: Cell(d["type"]),
    }
    columns |= {"W / L (µm)": _size, "m": _column("m"), "Id": _column("id", "A"), "gm/Id": _column("gm_id")}
    columns |= {
        "gm/gds": _column("gm_gds"),
        "Vgs": _column("vgs", "V"),
        "Vds": _column("vds", "V"),
        "Vth": _column("vth", "V"),
    }
    columns["Sat. margin"] = _column("margin", "V")
    columns["Least margin"] = lambda d: number(d["least_margin"], "V", digits=3)._replace(
        hint=point_label(data, d["least_margin_at"])
    )
    return _table(
        data["devices"], columns | {"γ": _column("gamma", digits=2), "Noise": _column("noise_share", "share")}
    )


def noise_table(data: Data) -> Table:
    shares = sorted(data["noise_shares"].items(), key=lambda share: -share[1])
    rows, running = [], 0.0
    for name, share in shares[:15]:
        running += share
        if share >= 5e-4:
            rows.append([Cell(name), number(share, "share"), number(running, "share")])
    return Table(["Source", "Share of noise power", "Running total"], rows)


def spread_table(data: Data, summary: Data) -> Table:
    rows = []
    for name, spread in summary["metrics"].items():
        unit = data["metrics"][name]["unit"]
        causes = [(device, share) for device, share in spread["causes"].items() if share >= 0.01][:4]
        numbers = [
            number(spread[key], unit, digits=3 if key == "sigma" else 4) for key in ("mean", "sigma", "min", "max")
        ]
        blame = Cell(", ".join(f"{device} {share:.0%}" for device, share in causes))
        rows.append([_metric_cell(data, name), *numbers, blame if causes else Cell("none stands out", tone="quiet")])
    return Table(["Metric", "Mean", "σ", "Min", "Max", "Share of variance"], rows)


def yield_text(summary: Data) -> str:
    low, high = summary["interval"]
    passed, samples = summary["passed"], summary["samples"]
    return f"Yield {passed / samples:.1%} ({passed} of {samples}; {low:.1%} to {high:.1%} with 95 % confidence)"


def points_table(data: Data) -> Table:
    rows, metrics = [], data["metrics"]
    for index, point in enumerate(data["points"]):
        at = [Cell(v) if isinstance(v, str) else number(v, data["swept"][name]) for name, v in point["at"].items()]
        sample = Cell("") if point["sample"] is None else Cell(str(point["sample"]), point["sample"])
        values = [
            number(point["metrics"].get(n), m["unit"], "fail" * (n in point.get("missed", ())))
            for n, m in metrics.items()
        ]
        rows.append(
            [
                Cell(str(index), index),
                *at,
                sample,
                Cell(point["status"], None, point["status"], point.get("error", "")),
                *values,
            ]
        )
    return Table(["Point", *data["swept"], "sample", "status", *metrics], rows)


def comparison_table(before: Data, after: Data) -> Table:
    rows = []
    for name, metric in (before["metrics"] | after["metrics"]).items():
        unit, row = metric["unit"], [Cell(metric["label"])]
        typical = [data["points"][data["nominal"]]["metrics"].get(name) for data in (before, after)]
        spans: list[list[float | None]] = [
            [value for value, _ in extremes(data, name)] or [None, None] for data in (before, after)
        ]
        change = None if None in typical else typical[1] - typical[0]
        better = change and metric["better"] and ("pass" if (change > 0) == (metric["better"] == "high") else "fail")
        row += [*(number(value, unit) for value in typical), number(change, unit, better or "", 3)]
        row += [number(span[end], unit) for end in range(2) for span in spans]
        for data in (before, after):
            met = [check["met"] for check in data["checks"] if check["metric"] == name]
            row.append(Cell("") if not met else Cell("met", None, "pass") if all(met) else Cell("MISSED", None, "fail"))
        rows.append(row)
    return Table(
        ["Metric", "Nominal A", "Nominal B", "B − A", "Min A", "Min B", "Max A", "Max B", "Limits A", "Limits B"], rows
    )


def verdict_text(data: Data) -> str:
    errors = sum(point["status"] == "error" for point in data["points"])
    missed, checks, count = sum(not check["met"] for check in data["checks"]), len(data["checks"]), len(data["points"])
    points = f"{count:,} point{'s' * (count != 1)}"
    if errors:
        return f"{errors:,} of {points} gave no result"
    if unstable := len(instability_table(data).rows):
        limits = f", and {missed} of {checks} limits missed" if missed else ""
        return f"Unstable at {unstable:,} of {points}{limits}"
    if missed:
        return f"{missed} of {checks} limits missed, over {points}"
    return f"Every limit met, over {points}" if checks else f"{points} simulated; the spec sets no limits"
