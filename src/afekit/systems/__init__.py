"""Systems made of blocks, by the key that a spec has in place of `circuit` and `bench`."""

from importlib import import_module
from typing import TYPE_CHECKING

from afekit.errors import InputError
from afekit.spec.document import Document

if TYPE_CHECKING:
    from afekit.systems.base import System

# Imported on demand: a run pays only for the system that it uses.
KINDS = {
    "link": "ppg_link.system.PpgLink",
    "ecg_chain": "ecg_chain.system.EcgChain",
    "ppg_chain": "ppg_chain.system.PpgChain",
}


def system_class(kind: str) -> "type[System]":
    module, _, name = KINDS[kind].rpartition(".")
    found: type[System] = getattr(import_module(f"afekit.systems.{module}"), name)
    return found


def kind_of_system(spec: Document) -> str | None:
    return next((kind for kind in KINDS if kind in spec.data), None)


def refuse_system(spec: Document) -> None:
    if kind := kind_of_system(spec):
        article = "an" if kind[0] in "aeiou" else "a"
        message = f"{article} {kind} has no circuit of its own. Name the spec of one of its parts."
        raise InputError(spec.problem((kind,), message))
