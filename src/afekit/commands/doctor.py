"""`afekit doctor`."""

import os
import re
import shutil
from collections.abc import Callable
from typing import NamedTuple

from afekit.commands.cache import check_writable, size_text
from afekit.errors import AfekitError, SetupError
from afekit.files import cache_dir
from afekit.gmid.slices import Slice, simulate_slice
from afekit.pdk.library import Library, default_library
from afekit.pdk.process import process
from afekit.simulator.libngspice import OLDEST_VERSION, TESTED_VERSIONS, libngspice_path
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.store import Store
from afekit.simulator.worker import Failure


class Finding(NamedTuple):
    subject: str
    ok: bool
    detail: str


class Probed(NamedTuple):
    version: str
    current: float


def probe(session: Session, library: Library, _: None) -> Probed:
    asked = Slice("nfet_01v8", "tt", 27.0, 5.0, 0.15, (0.9,), (0.9,), (0.0,), complete=False)
    return Probed(session.version, simulate_slice(session, library, asked)["id"].item())


def _models() -> str:
    library = default_library()
    try:
        for corner in process().fet_corners:
            library.section(corner)
    except SetupError as error:
        raise SetupError(
            f"{str(error).removesuffix('Run `afekit doctor`.')}Install it again, or delete {cache_dir() / 'pdk'}."
        ) from None
    root = os.environ.get("PDK_ROOT")
    if root and not library.path.is_relative_to(root):
        return f"{library.path} (PDK_ROOT has no {process().source['under_pdk_root']})"
    return str(library.path)


def _cache() -> str:
    store = Store()
    check_writable(store.folder)
    free = shutil.disk_usage(store.folder).free
    return f"{cache_dir()}, {size_text(free)} free, of which results may take {size_text(store.limit)}"


def _simulation() -> str:
    with Runner(1, cache=False) as runner:
        (outcome,) = runner.map(probe, default_library(), [None], "")
    if isinstance(outcome, Failure):
        raise SetupError(f"{outcome.message}. Install ngspice {OLDEST_VERSION} or later with its shared library.")
    remark = version_remark(outcome.version)
    if not 200e-6 < outcome.current < 250e-6:
        raise SetupError(f"a 5/0.15 nfet_01v8 draws {outcome.current:.3g} A, not about 225 µA. Check the models.")
    found = f"ngspice {outcome.version}: a 5/0.15 nfet_01v8 at 0.9 V draws {outcome.current * 1e6:.0f} µA"
    return f"{found}. {remark}" if remark else found


def version_remark(version: str) -> str:
    """Nothing for a version that afekit is tested with."""
    release = re.fullmatch(r"(\d+)(\.\d+)?(\+?)", version)
    if release and int(release[1]) < OLDEST_VERSION:
        raise SetupError(f"ngspice {version} is too old. Install {OLDEST_VERSION} or later.")
    if release and int(release[1]) in TESTED_VERSIONS and not release[3]:
        return ""
    tested = " and ".join(map(str, TESTED_VERSIONS))
    return f"This version is untested: afekit is tested with {tested}. Compare a result with one of those."


def doctor() -> list[Finding]:
    """Check each part of the set-up. A finding that is not `ok` says how to mend it."""
    steps: dict[str, Callable[[], object]] = {
        "libngspice": libngspice_path,
        "cache": _cache,
        "models": _models,
        "simulation": _simulation,
    }
    findings = []
    for subject, step in steps.items():
        try:
            findings.append(Finding(subject, True, str(step())))
        except (AfekitError, OSError) as error:
            findings.append(Finding(subject, False, str(error)))
    program = shutil.which("ngspice")
    return [*findings, Finding("ngspice program", True, program or "not installed; only replayed decks need it")]
