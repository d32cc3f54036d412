"""The facts of `pdk/sky130.yaml`."""

import os
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from afekit.errors import SetupError
from afekit.files import shipped


@dataclass(frozen=True)
class Fet:
    supply: float
    rated: float
    min_l: float
    rated_drain: float | None = None


@dataclass(frozen=True)
class Process:
    source: dict[str, str]
    prefix: str
    grid: float
    diffusion: float
    fet_corners: dict[str, str]
    passive_corners: dict[str, str]
    fets: dict[str, Fet]
    statistics: dict[str, dict[str, float]]

    def corner_meaning(self, corner: str) -> str:
        meanings = self.fet_corners | self.passive_corners
        return ", ".join(meanings.get(part, part) for part in corner.split("_"))

    def rating(self, device: str) -> Fet | None:
        """The limits of a FET. RF, ESD and special ones share those of the family in their name."""
        if device in self.fets:
            return self.fets[device]
        family = re.search(r"[np]fet_(01v8|g5v0d10v5|05v0_nvt)", device)
        return self.fets.get(family[0]) if family else None


@cache
def process() -> Process:
    """The shipped description, or the file that `$AFEKIT_PROCESS` names."""
    path = Path(os.environ.get("AFEKIT_PROCESS") or shipped("pdk") / "sky130.yaml")
    try:
        data = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        del data["format_version"]
        data["fets"] = {name: Fet(**fet) for name, fet in data["fets"].items()}
        return Process(**data)
    except (OSError, yaml.YAMLError, KeyError, TypeError) as error:
        raise SetupError(f"cannot read the process description {path}: {error}") from None
