"""Params and variables that would have no effect, which is what a misspelt one has."""

import json
import re
from collections.abc import Iterator
from functools import cached_property

from afekit.errors import Problem, suggest
from afekit.settings import Location
from afekit.spec.model import GROUP_UNITS, SpecModel
from afekit.spec.points import DEFAULTS
from afekit.spec.source import Source
from afekit.spec.subject import Subject
from afekit.spice.writer import netlist_text


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z_]\w*", text.lower()))


class _Names:
    def __init__(self, model: SpecModel, source: Source, subject: Subject) -> None:
        self.model = model
        self.structure = source.structure
        self.document = subject.document
        data, design = subject.document.data, subject.design
        users = [data.get(key) for key in ("bench", "limits", "sizing", "tune")]
        users += [list(data["params"].values()), list(model.sweep.values())]
        if model.tests:
            users += [source.document.data.get(key) for key in ("limits", "tests")]
        self._in_spec = {*_words(json.dumps(users)), *source.structure, *DEFAULTS}
        self._netlist = design.netlist
        self.known = [*design.top.params, *design.netlist.params]
        self.known += [name for name in data["params"] if self._is_used(name)]

    @cached_property
    def _in_netlist(self) -> set[str]:
        """Only when it is needed, since an extraction takes long to write out."""
        return _words(netlist_text(self._netlist))

    def _is_used(self, name: str) -> bool:
        return name in self._in_spec or name in self._in_netlist

    def unused_param(self, name: str, must_be_used: bool) -> str:
        """A spare param is let be, unless it looks like a slip or `must_be_used`."""
        if self._is_used(name):
            return ""
        remedy = suggest(name, self.known)
        return f"nothing uses '{name}'. {remedy}" if must_be_used or remedy.startswith("Did") else ""

    def fault_of_variable(self, section: str, name: str) -> str:
        """Of one that `sweep`, `tune` or `optimize` moves."""
        if "." in name:
            return self._fault_of_group_variable(name)
        if not self._is_used(name):
            choices = [*self.known, *DEFAULTS] if section == "sweep" else self.known
            return f"nothing uses '{name}'. {suggest(name, choices)}"
        if name in self.structure:
            return f"'{name}' changes the block's structure. Write one spec for each value."
        if section != "sweep" and (name in DEFAULTS or name in self.model.sweep):
            return f"'{name}' is swept, so sizing cannot choose it. Keep one of the two."
        return ""

    def _fault_of_group_variable(self, name: str) -> str:
        group, _, key = name.rpartition(".")
        groups = self.model.sizing
        if "sizing" in self.model.model_fields_set and (group not in groups or key not in GROUP_UNITS):
            choices = [f"{each}.{field}" for each in groups for field in GROUP_UNITS]
            return f"there is no sizing variable '{name}'. {suggest(name, choices)}"
        if not self.document.data.get("sizing"):
            return f"'{name}' needs a sizing group. Add one under `sizing`."
        return ""


def name_problems(model: SpecModel, source: Source, subject: Subject, is_test: bool) -> Iterator[Problem]:
    names = _Names(model, source, subject)
    given = sorted(subject.pinned) if is_test else [name.lower() for name in source.own.section("params")]
    faults: dict[Location, str] = {}
    for name in given:
        if is_test and name in source.structure:
            faults["params", name] = f"'{name}' changes the block's structure, which all tests share. Set it above."
        elif name not in model.sweep and name in subject.document.data["params"]:
            faults["params", name] = names.unused_param(name, must_be_used=is_test or source.is_block)
    variables: list[Location] = [("sweep", name) for name in model.sweep]
    variables += [("tune", name) for name in model.tune]
    if model.optimize:
        variables += [("optimize", "vary", name) for name in model.optimize.vary]
    for location in variables:
        faults[location] = names.fault_of_variable(str(location[0]), str(location[-1]))
    return (subject.document.problem(location, fault) for location, fault in faults.items() if fault)
