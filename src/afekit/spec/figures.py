"""The headline figure of each shipped spec, as `benchmarks/blocks.py` stores it in `sweeps/figures.json`."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from afekit.errors import SetupError
from afekit.files import shipped, write_atomically
from afekit.quantity import format_value
from afekit.records import as_plain, from_plain

FORMAT_VERSION = 1
NONE_PUBLISHED = "none to compare with"

Statistic = Literal["nominal", "worst case", "best case", "mean and 3σ"]


@dataclass(kw_only=True)
class Published:
    """`differs` says where it is not like for like."""

    value: float
    source: str
    differs: str = ""


@dataclass(kw_only=True)
class Figure:
    """`inputs` is the fingerprint of the spec and its blocks, and `code` that of afekit's source, where known."""

    test: str = ""
    metric: str
    label: str
    statistic: Statistic
    value: float
    unit: str
    conditions: str = ""
    published: Published | None = None
    versions: dict[str, str]
    inputs: str
    code: str = ""

    def text(self) -> str:
        notes = "; ".join(filter(None, [self.statistic, self.conditions]))
        return f"{self.label}: {format_value(self.value, self.unit, 3)} ({notes})"

    def published_text(self) -> str:
        if not self.published:
            return NONE_PUBLISHED
        cited = f"{format_value(self.published.value, self.unit)} in {self.published.source}"
        return "; ".join(filter(None, [cited, self.published.differs]))


def figures_file() -> Path:
    return shipped("sweeps") / "figures.json"


def read_figures(file: Path) -> dict[str, Figure]:
    """By the name of the spec."""
    if not file.is_file():
        return {}
    try:
        data = json.loads(file.read_bytes())
        if data["format_version"] > FORMAT_VERSION:
            raise SetupError(f"a newer afekit wrote {file}. Upgrade afekit.")
        return from_plain(dict[str, Figure], data["figures"])
    except (ValueError, KeyError, TypeError) as error:
        raise SetupError(f"{file} is damaged ({error!r}). Restore it, or install afekit again.") from None


def write_figures(file: Path, figures: dict[str, Figure]) -> None:
    data = {"format_version": FORMAT_VERSION, "figures": as_plain(dict(sorted(figures.items())))}
    write_atomically({file: json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n"})
