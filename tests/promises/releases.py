"""The recorded releases. `scripts/record-release COMMIT` adds one, and its folder is never edited."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest


class Release(NamedTuple):
    name: str
    workspace: Path
    record: dict


RELEASES = [
    Release(name=path.parent.name, workspace=path.with_name("workspace"), record=json.loads(path.read_bytes()))
    for path in sorted(Path(__file__).parent.glob("*/record.json"))
]
assert RELEASES

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def each(names_in, is_wide=lambda name: False):
    """Runs a test with `release` and `name`, for each name that `names_in` finds in each release."""
    cases = []
    for release in RELEASES:
        names = list(names_in(release))
        assert names
        for name in names:
            marks = [pytest.mark.wide] if is_wide(name) else []
            cases.append(pytest.param(release, name, id=f"{release.name}-{name}", marks=marks))
    return pytest.mark.parametrize(("release", "name"), cases)


def repeats_a_block(spec):
    """The shipped searches and the link load blocks that other specs already do."""
    return "search/" in spec or spec.endswith("ppg_link.yaml")


def specs_in(folder):
    return [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*.yaml"))]
