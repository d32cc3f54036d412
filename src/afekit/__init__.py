"""From a YAML spec to a sized SKY130 circuit and its datasheet. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from afekit.errors import AfekitError, InputError, SetupError, SimulationError
from afekit.version import VERSION

if TYPE_CHECKING:
    from afekit.commands.doctor import doctor
    from afekit.commands.gmid import gmid_plot, gmid_size, gmid_table
    from afekit.commands.inspect import check, list_blocks, netlist
    from afekit.commands.replay import replay
    from afekit.commands.report import report
    from afekit.commands.run import run
    from afekit.commands.schematic import draw_schematic
    from afekit.commands.size import size
    from afekit.commands.workspace import init
    from afekit.gmid.matfile import load_table
    from afekit.gmid.table import GmIdTable
    from afekit.results.stored import Results

__version__ = VERSION
__all__ = [
    "AfekitError", "GmIdTable", "InputError", "Results", "SetupError", "SimulationError", "check", "doctor",
    "draw_schematic", "gmid_plot", "gmid_size", "gmid_table", "init", "list_blocks", "load_table", "netlist", "replay",
    "report", "run", "size",
]  # fmt: skip

# Loaded on first use, so that a command or a worker imports only what it needs.
_HOMES = {
    "commands.doctor": ("doctor",),
    "commands.gmid": ("gmid_plot", "gmid_size", "gmid_table"),
    "commands.inspect": ("check", "list_blocks", "netlist"),
    "commands.replay": ("replay",),
    "commands.report": ("report",),
    "commands.run": ("run",),
    "commands.schematic": ("draw_schematic",),
    "commands.size": ("size",),
    "commands.workspace": ("init",),
    "gmid.matfile": ("load_table",),
    "gmid.table": ("GmIdTable",),
    "results.stored": ("Results",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"afekit.{module}"), name)
    raise AttributeError(f"module 'afekit' has no attribute '{name}'")
