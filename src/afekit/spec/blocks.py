"""Blocks: a SPICE template and a manifest with its defaults."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from afekit.circuit.sizes import with_junctions
from afekit.errors import InputError, Where, bad_input, suggest
from afekit.files import read_text, shipped
from afekit.spec.document import Document, merged, read_document
from afekit.spec.model import Manifest
from afekit.spice.netlist import Subckt, parse_netlist


class Block(NamedTuple):
    defaults: Document
    netlist: Subckt
    subckt: str
    structure: tuple[str, ...]


def block_files(near: Path) -> dict[str, Path]:
    """Manifests by name. A workspace's own come before the shipped ones."""
    folders = [folder / "netlists" for folder in (near.absolute(), *near.absolute().parents)[:3]]
    found: dict[str, Path] = {}
    for path in (path for folder in (*folders, shipped("netlists")) for path in sorted(folder.glob("*.yaml"))):
        if path.with_suffix(".spice").is_file():
            found.setdefault(path.stem.lower(), path)
    return found


def read_manifest(path: Path) -> tuple[Manifest, Document]:
    document, problems = read_document(path)
    try:
        manifest = Manifest.model_validate(document.data)
    except ValidationError as error:
        raise InputError(*problems, *document.problems(error, Manifest)) from None
    if problems:
        raise InputError(*problems)
    return manifest, document


def load_block(name: str, spec: Document) -> Block:
    files = block_files(spec.path.parent)
    if name not in files:
        raise InputError(spec.problem(("circuit", "use"), f"there is no block '{name}'. {suggest(name, files)}"))
    manifest, document = read_manifest(files[name])
    given = spec.data.get("params")
    given = {key.lower(): str(value).lower() for key, value in given.items()} if isinstance(given, dict) else {}
    structure = {key: given.get(key, choices[0]) for key, choices in manifest.structure.items()}
    for key, choice in structure.items():
        if choice not in manifest.structure[key]:
            raise InputError(
                spec.problem(("params", key), f"'{choice}' is no option. {suggest(choice, manifest.structure[key])}")
            )
    defaults: dict[str, Any] = manifest.model_dump(include={"params", "bench", "sizing", "tune"})
    for variant in manifest.variants:
        if all(structure.get(key) in choices for key, choices in variant.when.items()):
            defaults = merged(defaults, variant.model_dump(exclude={"when"}))
    defaults = merged({"params": structure, "description": manifest.description}, defaults)
    template = files[name].with_suffix(".spice")
    netlist = with_junctions(parse_netlist(_render(template, structure), template))
    return Block(replace(document, data=defaults), netlist, manifest.subckt or name, tuple(structure))


def _render(template: Path, structure: dict[str, str]) -> str:
    from jinja2 import FunctionLoader, StrictUndefined, TemplateError
    from jinja2.sandbox import SandboxedEnvironment

    def read(name: str) -> str | None:
        paths = (folder / Path(name).name for folder in (template.parent, shipped("netlists")))
        return next((read_text(path) for path in paths if path.is_file()), None)

    environment = SandboxedEnvironment(loader=FunctionLoader(read), undefined=StrictUndefined)
    values = {key: int(value) if value.isdigit() else value for key, value in structure.items()}
    try:
        return environment.get_template(template.name).render(values)
    except (TemplateError, RecursionError, TypeError, ArithmeticError) as error:
        where = Where(str(template), getattr(error, "lineno", 0))
        raise bad_input(where, f"the Jinja template fails: {error}. Correct it.") from None
