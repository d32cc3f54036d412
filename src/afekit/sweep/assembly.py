"""Sheets, joined into the record of one run."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from afekit.pdk.library import default_library
from afekit.results.records import FORMAT_VERSION, Run, Sheet
from afekit.spec.document import Document
from afekit.version import VERSION

T = TypeVar("T")


def assemble_run(
    name: str, description: str, spec: Document, sheets: Sequence[Sheet], ngspice: str, warnings: Sequence[str]
) -> Run:
    """Without seeds, sizing or search, which only some runs have."""
    tests = {sheet.test: sheet.overview for sheet in sheets if sheet.test}
    overviews = [sheet.overview for sheet in sheets]
    first = overviews[0]
    return Run(
        format_version=FORMAT_VERSION if tests else 1,
        name=name,
        description=description,
        spec_file=str(spec.path),
        spec=spec.data,
        versions={"afekit": VERSION, "ngspice": ngspice or "unknown", "pdk": f"SKY130 {default_library().fingerprint}"},
        swept=_joined([overview.swept for overview in overviews]),
        corners=_joined([overview.corners for overview in overviews]),
        metrics=_joined([overview.metrics for overview in overviews]),
        charts=first.charts,
        published=first.published,
        nominal=first.nominal,
        devices=first.devices,
        noise_shares=first.noise_shares,
        points=[point for sheet in sheets for point in sheet.points.values()],
        checks=[check for sheet in sheets for check in sheet.checks],
        monte_carlo=[samples for sheet in sheets for samples in sheet.monte_carlo],
        warnings=list(warnings),
        tests=tests,
        seeds={},
        sizing=[],
        tuned={},
        search=None,
    )


def _joined(tables: Sequence[Mapping[str, T]]) -> dict[str, T]:
    """Of two entries with one name, the first counts."""
    joined: dict[str, T] = {}
    for table in tables:
        for name, entry in table.items():
            joined.setdefault(name, entry)
    return joined
