"""libngspice through PySpice. No other module imports PySpice."""

import os
import tempfile
import warnings
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from afekit.arrays import Array
from afekit.errors import SetupError, SimulationError
from afekit.simulator.libngspice import SETTINGS, Held, libngspice_path, version_in

with warnings.catch_warnings():
    # PySpice 1.5 has invalid escape sequences. Python warns of them when it compiles it, which uv leaves until now.
    warnings.simplefilter("ignore")
    from PySpice.Spice.NgSpice.Shared import NgSpiceShared, ffi

_COMPLEX_FLAG = 2
_MAX_MESSAGES = 5000


class Ngspice(NgSpiceShared):  # type: ignore[misc]
    """PySpice raises on any line of stderr and drops noise spectra; this hands over messages and vectors as is."""

    def __init__(self) -> None:
        self.LIBRARY_PATH = str(libngspice_path()).replace("{", "{{").replace("}", "}}")
        self._messages: list[str] = []
        self._commands = 0
        self.held = Held()
        try:
            super().__init__()
        except OSError as error:
            raise SetupError(f"cannot load {libngspice_path()}: {error}. Run `afekit doctor`.") from None

    def _init_ngspice(self, send_data: bool) -> None:
        # ngspice holds only pointers to these two, so they must live as long as it does.
        self._on_text = ffi.callback("int (char *, int, void *)", self._receive)
        self._on_exit = ffi.callback("int (int, bool, bool, int, void *)", lambda *_: 0)
        null = ffi.NULL
        # ngspice reads the first .spiceinit it finds, and a user's could change results: give it an empty one.
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            Path(".spiceinit").touch()
            os.environ["SPICE_USERINIT_DIR"] = folder
            self._ngspice_shared.ngSpice_Init(self._on_text, null, self._on_exit, null, null, null, null)
        for setting in (*SETTINGS, "set ng_nomodcheck", "set nomoremode", "set no_mem_check"):
            self.command(setting)
        banner = " ".join(self.command("version -f"))
        self.version = version_in(banner)
        self.has_klu = "KLU" in banner

    def _receive(self, text: Any, _identity: int, _user: Any) -> int:
        if len(self._messages) < _MAX_MESSAGES:
            line = ffi.string(text).decode(errors="replace")
            self._messages.append(line[len("stderr ") :].strip())
        return 0

    def command(self, text: str) -> list[str]:
        """Run one command, and return what ngspice printed."""
        if len(text) >= self.MAX_COMMAND_LENGTH:
            # ngspice copies a command into 1024 bytes, and runs whatever follows them in memory as well.
            raise SimulationError(f"a command is too long for ngspice: {text[:60]}")
        self._messages = []
        self._commands += 1
        if self._commands % 500 == 0:
            self._ngspice_shared.ngSpice_Command(ffi.NULL)  # Frees the command history.
        self._ngspice_shared.ngSpice_Command(text.encode())
        return self._messages

    def load(self, lines: list[str]) -> list[str]:
        self._messages = []
        buffers = [ffi.new("char[]", line.encode()) for line in lines]
        self._ngspice_shared.ngSpice_Circ(ffi.new("char *[]", [*buffers, ffi.NULL]))
        return self._messages

    def plot_name(self) -> str:
        return str(ffi.string(self._ngspice_shared.ngSpice_CurPlot()).decode())

    def scalar(self, name: str) -> float:
        info = self._ngspice_shared.ngGet_Vec_Info(name.encode())
        return float(info.v_realdata[0]) if info and info.v_length > 0 else float("nan")

    def vector(self, name: str) -> Array | None:
        info = self._ngspice_shared.ngGet_Vec_Info(name.encode())
        if not info or info.v_length <= 0:
            return None
        if info.v_flags & _COMPLEX_FLAG:
            return np.frombuffer(ffi.buffer(info.v_compdata, 16 * info.v_length), complex).copy()
        return np.frombuffer(ffi.buffer(info.v_realdata, 8 * info.v_length), float).copy()


@cache
def ngspice() -> Ngspice:
    """The one instance that a process can have."""
    return Ngspice()
