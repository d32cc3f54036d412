"""The library by family: each block that a spec can use, its specs, and their headline figures."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from afekit.errors import InputError
from afekit.spec.blocks import block_files, block_roots, read_manifest
from afekit.spec.figures import Figure
from afekit.spec.inputs import Inputs

SYSTEMS = "systems"
NO_FAMILY = "other blocks"
NOT_MEASURED = "Not yet measured"
CHANGED = "No figure: the spec or its circuit differs from the measured one"


class ListedSpec(NamedTuple):
    """`remark` says why a shipped spec has no figure."""

    file: Path
    figure: Figure | None = None
    remark: str = ""


class Entry(NamedTuple):
    """A block, or a system, whose one spec is itself."""

    name: str
    description: str
    specs: list[ListedSpec]


def catalogue(near: Path, figures: Mapping[str, Figure], system_kinds: Collection[str]) -> dict[str, list[Entry]]:
    """As a spec in the folder `near` sees it. `system_kinds` are the keys that make a spec a system's."""
    roots = block_roots(near)
    inputs = Inputs(roots)
    # Faults in a manifest are told before anything relies on its shape.
    descriptions = {name: read_manifest(manifest)[0].description for name, manifest in inputs.blocks.items()}
    specs = list(_specs(roots, inputs, figures))
    shipped_blocks = block_files(roots[-1:])
    families: dict[str, list[Entry]] = {}
    for name, manifest in sorted(inputs.blocks.items()):
        # An older workspace has its copies side by side.
        family = _family(manifest, roots) or _family(shipped_blocks.get(name, manifest), roots) or NO_FAMILY
        own_specs = [spec for spec in specs if inputs.block_of(spec.file) == name]
        families.setdefault(family, []).append(Entry(name, descriptions[name], own_specs))
    for spec in specs:
        data = inputs.data(spec.file)
        if any(kind in data for kind in system_kinds):
            families.setdefault(SYSTEMS, []).append(Entry(spec.file.stem, str(data.get("description") or ""), [spec]))
    order = sorted(families, key=lambda family: (family == SYSTEMS, family == NO_FAMILY, family))
    return {family: families[family] for family in order}


def _family(manifest: Path, roots: Sequence[Path]) -> str:
    return "" if manifest.parent in roots else manifest.parent.name


def _specs(roots: Sequence[Path], inputs: Inputs, figures: Mapping[str, Figure]) -> Iterator[ListedSpec]:
    """A workspace's spec hides the shipped one of its name. One that is not YAML is left to `afekit check`."""
    folders = [root.with_name("sweeps") for root in roots]
    files: dict[str, Path] = {}
    for folder in folders:
        for file in folder.glob("*.yaml"):
            files.setdefault(file.stem, file)
    for name, file in sorted(files.items()):
        try:
            inputs.data(file)
        except InputError:
            continue
        if name in figures and _was_measured(file, inputs, figures[name]):
            yield ListedSpec(file, figures[name])
        elif name in figures:
            yield ListedSpec(file, remark=CHANGED)
        elif (folders[-1] / file.name).is_file():
            yield ListedSpec(file, remark=NOT_MEASURED)
        else:
            yield ListedSpec(file)


def _was_measured(spec: Path, inputs: Inputs, figure: Figure) -> bool:
    try:
        return inputs.fingerprint(spec) == figure.inputs
    except InputError:
        return False
