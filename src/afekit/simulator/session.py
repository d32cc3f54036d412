"""Running analyses on a circuit, judged by their vectors and by classified messages."""

import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from afekit.arrays import Array
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError, Where
from afekit.expression import number_text
from afekit.files import cache_dir, write_atomically
from afekit.simulator.libngspice import Held

if TYPE_CHECKING:
    from afekit.simulator.binding import Ngspice

Options = Mapping[str, float | str]

# ngspice's own tolerances suit microamps; these circuits run on nanoamps. Later rows are for a point that failed.
ATTEMPTS: tuple[dict[str, float | str], ...] = (
    {"reltol": 1e-5, "vntol": 1e-7, "abstol": 1e-14, "itl1": 100},
    {"reltol": 1e-4, "vntol": 1e-6, "abstol": 1e-12, "itl1": 1000, "itl2": 300, "itl4": 100, "method": "gear"},
    {"reltol": 1e-3, "itl1": 1000, "itl2": 500, "itl4": 200, "method": "gear", "gminsteps": 20, "srcsteps": 40},
)
# Each value that is read joins the current plot, whose index ngspice then builds anew.
_READ_AT_ONCE = 21
_SHIFT = re.compile(r" delvto=\S+")
_FAILED = re.compile(
    r"(?i)simulation\(s\) (aborted|interrupted)|timestep too small|no convergence in|DC solution failed|^fatal"
    r"|no circuits? loaded|not parsed|no such (device|parameter|command)|no data saved"
)
_SEARCHED = re.compile("(?i)stepping|transient op")
_BAD_DECK = re.compile(r"(?i)^(fatal )?error|could not find a valid modelname|unknown subckt|cannot recover")
_TELLING = re.compile(r"(?i)error|singular|too small|trouble|fatal|unknown|could not|can't|no such|undefined|failed")


class DeckError(SimulationError):
    """ngspice refused the deck. The library is unusable afterwards, so its worker must be replaced."""

    def __init__(self, message: str, where: Where | None = None) -> None:
        super().__init__(message)
        self.where = where


def _refusal(circuit: Circuit, messages: list[str]) -> DeckError:
    """With the user's line, if ngspice quotes the element or the model that it became."""
    places = {}
    for element in circuit.elements:
        if device := circuit.devices.get(element.device.lower()):
            places[element.name] = device.where
    places |= circuit.own_models
    text = " ".join(messages)
    where = next((places[word] for word in text.split() if word in places), None)
    return DeckError(f"ngspice refused the circuit: {text[:400]}", where)


def _ignored_in_models(circuit: Circuit, messages: list[str]) -> Iterator[str]:
    where = None
    for line in messages:
        if line.startswith(".model"):
            where = circuit.own_models.get(line.split()[1])
        elif where and (match := re.search(r"unrecognized parameter \(([a-z_]\w*)\)", line, re.IGNORECASE)):
            yield f"{where}: {match[1]}: ngspice does not know this model parameter, and leaves it out."


@cache
def _data_folder() -> Path:
    return cache_dir().absolute() / "data"


def _word(value: float | str) -> str:
    return value if isinstance(value, str) else number_text(value)


def _alteration(element: str, param: str, value: float) -> str:
    return f"alter @{element}[{param}] = {number_text(value)}"


class Session:
    """One point's use of ngspice. If `transcript` is a list, it gets each deck with the commands run on it."""

    def __init__(self, ngspice: "Ngspice", attempt: int = 0) -> None:
        self._ngspice = ngspice
        self.attempt = attempt
        self.transcript: list[tuple[list[str], list[str]]] | None = None
        self.loads = 0
        self.solution: dict[str, float] = {}
        """The last operating point that took a search. The next, of a similar circuit, starts from it."""
        self._commands: list[str] = []
        self._saved = ""
        self.messages: list[str] = []
        self.warnings: dict[str, None] = {}
        """What ngspice left out of the user's own models."""
        self.data_files: dict[str, str] = {}

    @property
    def version(self) -> str:
        return self._ngspice.version

    @property
    def has_klu(self) -> bool:
        return self._ngspice.has_klu

    @staticmethod
    def deck(circuit: Circuit, temp: float, options: Options | None, attempt: int = 0) -> list[str]:
        settings = {"temp": temp, **circuit.options, **ATTEMPTS[attempt], **(options or {})}
        text = " ".join(key if value == "" else f"{key}={_word(value)}" for key, value in settings.items())
        return ["* afekit", *circuit.lines(), f".option {text}"]

    def load(
        self,
        circuit: Circuit,
        temp: float,
        options: Options | None,
        save: Iterable[str],
        exported: bool,
        reusable: bool = False,
    ) -> None:
        """Replace the loaded circuit. That takes about 1 ms a model, and leaves no state behind.

        A `reusable` deck gets only op, ac and noise analyses. It stays for the next one that differs from it in
        threshold shifts alone, as mismatch samples do. Those are always set by `alter`, even in a new deck, so that no
        last digit depends on what ran before.
        """
        deck = self.deck(circuit, temp, options, self.attempt)
        self.loads += 1
        self._saved = ""
        self._commands = []
        if self.transcript is not None and exported:
            self.transcript.append((deck, self._commands))
        shifts = {}
        if reusable:
            shifts = {e.name: e.params["delvto"] for e in circuit.elements if e.kind == "m" and "delvto" in e.params}
            deck = [_SHIFT.sub("", line) if line[0] == "m" else line for line in deck]
        held = self._ngspice.held
        if reusable and not circuit.data_files() and held.deck == deck and held.shifts.keys() == shifts.keys():
            for name in held.driven:
                self._run(_alteration(name, "acmag", 0.0))
            messages = held.messages
        else:
            self._ngspice.held = Held()
            messages = self._send(circuit, deck)
        self._ngspice.held = Held(deck if reusable else [], messages, shifts)
        for name, shift in shifts.items():
            self._run(_alteration(name, "delvto", shift))
        if circuit.own_models:
            self.warnings |= dict.fromkeys(_ignored_in_models(circuit, messages))
        self.save(save)

    def _send(self, circuit: Circuit, deck: list[str]) -> list[str]:
        """Gives what ngspice said of the deck."""
        self._ngspice.command("destroy all")
        self._ngspice.command("remcirc")
        self._provide(circuit.data_files())
        messages = self._ngspice.load([*deck, ".end"])
        for index, line in enumerate(messages):
            if _BAD_DECK.search(line):
                raise _refusal(circuit, messages[index : index + 4])
        return messages

    def _provide(self, files: dict[str, str]) -> None:
        """A worker reads no other file, so it can stay in their folder."""
        if files.keys() - self.data_files.keys():
            folder = _data_folder()
            write_atomically({folder / name: text for name, text in files.items()})
            os.chdir(folder)
            self.data_files |= files

    def save(self, names: Iterable[str]) -> None:
        """Keep only these vectors from later analyses; `all` stands for every node and branch."""
        text = " ".join(names)
        if text == self._saved:
            return
        self._saved = text or self._saved
        lines = textwrap.wrap(text, 900, break_long_words=False) if len(text) > 900 else text.splitlines()
        if lines:
            self.command("delete all")
        for line in lines:
            self.command(f"save {line}")

    def note(self, command: str) -> None:
        """Add a command that only the exported deck runs."""
        self._commands.append(command)

    def command(self, command: str) -> None:
        self.note(command)
        self._run(command)

    def _run(self, command: str) -> None:
        self.messages = self._ngspice.command(command)
        if not self.messages:
            return
        if any(map(_SEARCHED.search, self.messages)):
            self._ngspice.held.deck = []  # A search can leave its gmin on every node, for all later analyses.
        if any(map(_FAILED.search, self.messages)):
            raise self._failure(command)

    def alter(self, element: str, param: str, value: float) -> None:
        self.command(_alteration(element, param, value))

    def drive(self, amplitudes: Mapping[str, float]) -> None:
        """Give these sources an AC amplitude, and take it from those that were driven before."""
        held = self._ngspice.held
        before, held.driven = held.driven, amplitudes
        silenced = dict.fromkeys(before, 0.0)
        for name, amplitude in (silenced | dict(amplitudes)).items():
            if amplitude != before.get(name):
                self.alter(name, "acmag", amplitude)

    def analyse(self, kind: str, *arguments: float | str) -> None:
        self._ngspice.command("destroy all")
        command = " ".join([kind, *map(_word, arguments)])
        self.command(command)
        if not self._ngspice.plot_name().startswith(kind):
            raise self._failure(command)
        if kind == "noise" and self._ngspice.plot_name() != "noise1":
            self.command("setplot previous")  # The spectra; the last plot holds their integrals.

    def analyse_for(self, most_points: int, kind: str, *arguments: float | str) -> None:
        """An analysis that may end early. Its vectors are then shorter."""
        self.command(f"stop after {most_points}")
        try:
            self.analyse(kind, *arguments)
        finally:
            self.note("delete all")
            self._ngspice.command("delete all")
            self._saved = ""

    def said(self, text: str) -> bool:
        """Whether the last command printed `text`."""
        return any(text in line.lower() for line in self.messages)

    def _failure(self, command: str) -> SimulationError:
        self._ngspice.held.deck = []
        reasons = list(dict.fromkeys(line for line in self.messages if _TELLING.search(line)))
        first_and_last = dict.fromkeys([*reasons[:1], *reasons[-2:]])
        shown = "; ".join(first_and_last)[:400] or "no result"
        return SimulationError(f"`{command[:60]}` failed in ngspice: {shown}")

    def optional(self, name: str) -> Array | None:
        return self._ngspice.vector(name)

    def scalars(self, names: Iterable[str]) -> Array:
        """The first value of each of many real vectors."""
        values = np.array([self._ngspice.scalar(name) for name in names])
        if not np.isfinite(values).all():
            raise SimulationError("ngspice gave a missing, NaN or infinite value")
        return values

    def instance_values(self, names: Sequence[str]) -> Array:
        """Such as `@m1[gm]`, as the last analysis left them. Its own vectors are gone afterwards."""
        values = []
        for start in range(0, len(names), _READ_AT_ONCE):
            self._ngspice.command("destroy all")
            self._ngspice.command("setplot new")
            values.append(self.scalars(names[start : start + _READ_AT_ONCE]))
        return np.concatenate([np.zeros(0), *values])

    def vectors(self, names: Sequence[str]) -> dict[str, Array]:
        """Real ones, from the last analysis."""
        if self._ngspice.plot_name().startswith("op"):
            values = np.array([self._ngspice.scalar(name) for name in names])
            if np.isfinite(values).all():
                return dict(zip(names, values[:, None], strict=True))
        return {name: self.vector(name) for name in names}

    def vector(self, name: str) -> Array:
        values = self._ngspice.vector(name)
        if values is None:
            raise SimulationError(f"ngspice gave no value for {name}")
        if not np.isfinite(values).all():
            raise SimulationError(f"ngspice gave a NaN or infinite value for {name}")
        return values
