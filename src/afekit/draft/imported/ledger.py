"""What has been imported under which name, and what has been left out."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

from afekit.benches.custom.checks import TAKEN_NAMES
from afekit.benches.custom.formula import BUILT_IN
from afekit.draft.imported.analyses import Setup
from afekit.draft.imported.plots import Run
from afekit.draft.imported.terms import NotImportedError, Term, text_of
from afekit.errors import printable, sentence
from afekit.expression import ExpressionError
from afekit.quantity import parse_tree
from afekit.spice.commands import Command

_LONGEST_EXPRESSION = 4000
_LONGEST_QUOTE = 100


class Entry(NamedTuple):
    """An analysis or a measurement of the draft."""

    keys: dict[str, str]
    comment: str


@dataclass
class Ledger:
    """`written` are the names that the netlist gives to results. A name that afekit makes up is none of them."""

    written: Collection[str] = ()
    analyses: dict[str, Entry] = field(default_factory=dict)
    measurements: dict[str, Entry] = field(default_factory=dict)
    reasons: dict[Command, str] = field(default_factory=dict)

    def add_analysis(self, setup: Setup, command: Command) -> Run:
        """One that is there already is run once."""
        name = next((name for name, entry in self.analyses.items() if entry.keys == setup.keys), None)
        if name is None:
            name = _free_name(setup.run.kind, self.analyses)
            self.analyses[name] = Entry(setup.keys, _comment(command, [setup.remark]))
        return setup.run._replace(name=name)

    def add_measurement(self, written: str, term: Term, command: Command, remarks: Collection[str] = ()) -> Term:
        """Returns the term by which others use it."""
        value = text_of(term.tree)
        if len(value) > _LONGEST_EXPRESSION:
            raise NotImportedError(f"its expression has over {_LONGEST_EXPRESSION:,} characters")
        parse_tree(value)
        name = self._name_for(written)
        keys = {"of": term.analysis, "value": value, "unit": term.unit.name if term.unit else ""}
        if name != written:
            remarks = [f"it is {written[:_LONGEST_QUOTE]} there", *remarks]
        self.measurements[name] = Entry({key: text for key, text in keys.items() if text}, _comment(command, remarks))
        return Term(name, term.unit)

    def _name_for(self, written: str) -> str:
        stem = written
        if not re.fullmatch(r"[a-z_][a-z0-9_]{0,99}", written):
            stem = re.sub(r"[^a-z0-9]+", "_", written).strip("_")[:40]
            stem = stem if stem[:1].isalpha() else f"m_{stem}"
        taken = {*TAKEN_NAMES, *BUILT_IN, *self.measurements, *self.written}
        if written not in (*TAKEN_NAMES, *BUILT_IN, *self.measurements) and stem == written:
            return written
        return _free_name(stem, taken)

    def leave_out(self, command: Command, why: str) -> None:
        self.reasons.setdefault(command, why)

    @contextmanager
    def leaving_out(self, command: Command) -> Iterator[None]:
        """If the import fails."""
        try:
            yield
        except ExpressionError as error:
            self.leave_out(command, str(error))
        except (RecursionError, OverflowError, ZeroDivisionError):
            self.leave_out(command, "its expression is too deep, or a number in it too large")

    def left_out(self, commands: list[Command]) -> list[str]:
        """In the order of `commands`."""
        return [
            printable(f"{_place(command)}: `{_quote(command.text)}`: {sentence(self.reasons[command][:300])}")
            for command in dict.fromkeys(commands)
            if command in self.reasons
        ]


def _free_name(stem: str, taken: Collection[str]) -> str:
    if stem not in taken:
        return stem
    return next(name for name in (f"{stem}_{number}" for number in count(2)) if name not in taken)


def _place(command: Command) -> str:
    return f"{Path(command.where.file).name}:{command.where.line}"


def _quote(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def _comment(command: Command, remarks: Collection[str]) -> str:
    return printable("; ".join([_place(command), *(remark for remark in remarks if remark)]))
