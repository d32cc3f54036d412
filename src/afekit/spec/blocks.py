"""Blocks: a SPICE template and a manifest with its defaults."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from afekit.circuit.sizes import with_junctions
from afekit.errors import InputError, Where, bad_input, suggest
from afekit.files import read_text, shipped
from afekit.settings import Location
from afekit.spec.document import Document, merged
from afekit.spec.model import Manifest, Variant
from afekit.spec.yaml_reader import read_document
from afekit.spice.hierarchy import used_subckts
from afekit.spice.netlist import parse_netlist
from afekit.spice.subckt import Subckt


class Block(NamedTuple):
    defaults: Document
    netlist: Subckt
    subckt: str
    structure: tuple[str, ...]


def block_roots(near: Path) -> list[Path]:
    """The `netlists` folders. A workspace's own come before the shipped one."""
    workspaces = [near.absolute(), *near.absolute().parents][:3]
    return [*(workspace / "netlists" for workspace in workspaces), shipped("netlists")]


def with_families(root: Path) -> list[Path]:
    return [root, *sorted(path for path in root.glob("*") if path.is_dir())]


def _manifests(root: Path) -> Iterator[Path]:
    for folder in with_families(root):
        yield from (path for path in sorted(folder.glob("*.yaml")) if path.with_suffix(".spice").is_file())


def block_files(roots: Iterable[Path]) -> dict[str, Path]:
    """Manifests by name. Of two with one name, the first counts."""
    found: dict[str, Path] = {}
    for root in roots:
        for path in _manifests(root):
            found.setdefault(path.stem.lower(), path)
    return found


def _root_of(manifest: Path, roots: Iterable[Path], spec: Document) -> Path:
    """Refuses a name that two families have, since nothing says which is meant."""
    root = next(root for root in roots if manifest.parent in with_families(root))
    twins = [path for path in _manifests(root) if path.stem.lower() == manifest.stem.lower()]
    if len(twins) > 1 and manifest.parent != root:
        message = f"{twins[0]} and {twins[1]} have the same name. Rename one."
        raise InputError(spec.problem(("circuit", "use"), message))
    return root


def read_manifest(path: Path) -> tuple[Manifest, Document]:
    document, problems = read_document(path)
    try:
        manifest = Manifest.model_validate(document.data)
    except ValidationError as error:
        raise InputError(*problems, *document.problems(error, Manifest)) from None
    if problems:
        raise InputError(*problems)
    return manifest, document


def load_block(name: str, spec: Document, test_bench: Path | None = None) -> Block:
    """`test_bench` is a netlist that includes the block's, and is read in its place."""
    roots = block_roots(spec.path.parent)
    files = block_files(roots)
    if name not in files:
        raise InputError(spec.problem(("circuit", "use"), f"there is no block '{name}'. {suggest(name, files)}"))
    family = _family(name, files)
    manifest, document = family[-1]
    structure = _structure([member for member, _ in family], spec)
    defaults: dict[str, Any] = {"params": structure, "description": manifest.description}
    defaults = merged(defaults, _with_parts(manifest, files, structure))

    def read(path: Path, where: Where | None = None) -> str:
        return _render(path, read_text(path, where), structure)

    template = test_bench or files[name].with_suffix(".spice")
    cited_at = spec.where(("circuit", "test_bench")) if test_bench else None
    shelves = with_families(_root_of(files[name], roots, spec))
    netlist = with_junctions(parse_netlist(read(template, cited_at), template, read, shelves))
    subckt = manifest.subckt or name
    if test_bench:
        _check_test_bench(netlist, subckt, files[name].with_suffix(".spice"), spec)
    hints = Document(document.path, {})
    for part, part_document in family[:-1]:
        hints = _hints(part, part_document, structure).over(hints)
    # A block may take only some of its part's subcircuits.
    taken = {key: value for key, value in hints.section("schematic").items() if key.lower() in netlist.subckts}
    hints = _hints(manifest, document, structure).over(hints.with_data({"schematic": taken} if taken else {}))
    whole = Document(document.path, defaults | hints.data, {**document.places, **hints.places})
    return Block(whole, netlist, subckt, tuple(structure))


def _check_test_bench(netlist: Subckt, subckt: str, block_file: Path, spec: Document) -> None:
    """One without the block would pass its tests on some other circuit."""
    block = netlist.subckts.get(subckt.lower())
    if block is None:
        message = f"this file does not include the block. Add `.include {block_file.name}` to it."
        raise InputError(spec.problem(("circuit", "test_bench"), message))
    top_level = netlist.subckts[netlist.xschem_top] if netlist.xschem_top else netlist
    if not any(used is block for used in used_subckts(netlist, top_level)):
        message = f"this file has no instance of {block.name}. Add one at its top level."
        raise InputError(spec.problem(("circuit", "test_bench"), message))


def _family(name: str, files: dict[str, Path], above: tuple[str, ...] = ()) -> list[tuple[Manifest, Document]]:
    """The manifests of a block's parts at any depth, each before that of the block that holds it. Its own is last."""
    manifest, document = read_manifest(files[name])
    family = []
    for block in manifest.parts.values():
        if block not in files:
            raise InputError(document.problem(("parts",), f"there is no block '{block}'. {suggest(block, files)}"))
        if block in (*above, name):
            raise InputError(document.problem(("parts",), f"'{block}' would be a part of itself. Remove it here."))
        family += _family(block, files, (*above, name))
    return [*family, (manifest, document)]


def _with_parts(manifest: Manifest, files: dict[str, Path], structure: dict[str, str]) -> dict[str, Any]:
    """A block's own defaults, over the params and sizing groups of its parts."""
    defaults: dict[str, Any] = {}
    for instance, block in manifest.parts.items():
        inherited = _with_parts(read_manifest(files[block])[0], files, structure)
        for group in inherited["sizing"].values():
            group["devices"] = [f"{instance}.{device}" for device in group["devices"]]
        defaults = merged(defaults, {key: inherited[key] for key in ("params", "sizing")})
    return dict(merged(defaults, _defaults(manifest, structure)))


def _structure(manifests: list[Manifest], spec: Document) -> dict[str, str]:
    options = {key: choices for manifest in manifests for key, choices in manifest.structure.items()}
    given = {key.lower(): str(value).lower() for key, value in spec.section("params").items()}
    for key, choices in options.items():
        if given.setdefault(key, choices[0]) not in choices:
            raise InputError(
                spec.problem(("params", key), f"'{given[key]}' is no option. {suggest(given[key], choices)}")
            )
    return {key: given[key] for key in options}


def _defaults(manifest: Manifest, structure: dict[str, str]) -> dict[str, Any]:
    defaults: dict[str, Any] = manifest.model_dump(include={"params", "bench", "sizing", "tune"})
    for variant in manifest.variants:
        if _applies(variant, structure):
            defaults = merged(defaults, variant.model_dump(exclude={"when", "schematic"}))
    return defaults


def _applies(variant: Variant, structure: dict[str, str]) -> bool:
    return all(structure.get(key) in choices for key, choices in variant.when.items())


def _hints(manifest: Manifest, document: Document, structure: dict[str, str]) -> Document:
    """The key `schematic` alone, with its lines in the manifest."""
    layers: dict[Location, dict[str, Any]] = {(): manifest.schematic}
    for index, variant in enumerate(manifest.variants):
        if _applies(variant, structure):
            layers["variants", index] = variant.schematic
    hints = Document(document.path, {})
    for under, data in layers.items():
        key = (*under, "schematic")
        places = {at[len(under) :]: where for at, where in document.places.items() if at[: len(key)] == key}
        if data:
            hints = Document(document.path, {"schematic": data}, places).over(hints)
    return hints


def _render(path: Path, text: str, structure: dict[str, str]) -> str:
    from jinja2 import StrictUndefined, TemplateError
    from jinja2.sandbox import SandboxedEnvironment

    values = {key: int(value) if value.isdigit() else value for key, value in structure.items()}
    try:
        return SandboxedEnvironment(undefined=StrictUndefined).from_string(text).render(values)
    except (TemplateError, TypeError, ArithmeticError) as error:
        where = Where(str(path), getattr(error, "lineno", 0))
        raise bad_input(where, f"the Jinja template fails: {error}. Correct it.") from None
