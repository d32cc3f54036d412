"""A circuit at one temperature, and the large-signal analyses on it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from afekit.analysis import pulses
from afekit.analysis.steady import Trace, branch
from afekit.arrays import Array
from afekit.circuit import floating, wires
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.simulator.session import Options, Session

# Charges here are femtocoulombs: with ngspice's default chgtol, step control would not see them.
TRANSIENT_OPTIONS: dict[str, float | str] = {"reltol": 1e-4, "chgtol": 1e-17, "abstol": 1e-12, "vntol": 1e-6}
_USUAL_TRTOL = 7.0
_STEPS_A_CYCLE = 32
# Gains are read from differences of microvolts.
_FINE_DC: Options = {"reltol": 1e-6, "vntol": 1e-9, "abstol": 1e-13, "itl2": 200}


@dataclass(frozen=True)
class Simulation:
    """Time steps and DC steps are cut into `fineness` parts."""

    session: Session
    circuit: Circuit
    temp: float
    gmin: float
    fineness: float = 1.0

    def of(self, circuit: Circuit) -> "Simulation":
        return replace(self, circuit=circuit)

    def as_loaded(self, transient: bool = False) -> Circuit:
        """With floating nodes held, and tiny resistors in the form that rounding harms least."""
        circuit = self.circuit
        if held := list(floating.anchors(circuit, transient)):
            circuit = circuit.with_elements(held)
        return wires.with_branches_for_wires(circuit)

    def _options(self, options: Options | None) -> Options:
        settings = {"gmin": self.gmin, **(options or {})}
        if wires.is_extraction(self.circuit):
            settings |= wires.NGSPICE_TOLERANCES
        return settings

    def load(
        self, options: Options | None = None, save: Iterable[str] = (), transient: bool = False, reusable: bool = False
    ) -> None:
        """A `reusable` deck has no AC source of its own, and gets only op, ac and noise analyses."""
        self.session.load(self.as_loaded(transient), self.temp, self._options(options), save, True, reusable)

    def load_aside(self, options: Options | None = None) -> None:
        """One of afekit's own workings, as it is. `afekit replay` leaves it out."""
        self.session.load(self.circuit, self.temp, {"gmin": self.gmin, **(options or {})}, (), exported=False)

    def load_for_dc(self, bodiless: Collection[str]) -> None:
        """A circuit from `as_loaded`, without capacitors, and without the body resistors of these transistors."""
        circuit = self.circuit
        conducting = [element for element in circuit.elements if element.kind != "c"]
        lean = [replace(e, params={**e.params, "rbodymod": 0}) if e.name in bodiless else e for e in conducting]
        self.of(replace(circuit, elements=tuple(lean))).load_aside(self._options(self._fastest_solver()))

    def _fastest_solver(self) -> Options:
        """KLU, which ngspice has from version 42, is quicker on a large matrix. Its noise analysis refuses it."""
        may_use_it = self.session.has_klu and not self.session.attempt
        return {"klu": ""} if may_use_it and self.circuit.is_large else {}

    def _solver_for_steps(self) -> Options:
        """With the low resistances of wires, or with ideal switches, KLU can shrink a transient's steps without end."""
        has_switches = any(element.kind == "s" for element in self.circuit.elements)
        return {} if has_switches or wires.has_wires(self.circuit) else self._fastest_solver()

    def start_near(self, trace: Trace) -> "Simulation":
        """Later searches for an operating point begin at the first sample of `trace`."""
        self.session.solution = trace.at_start()
        return self

    def _warm(self) -> "Simulation":
        return self if self.circuit.initial else self.of(replace(self.circuit, guess=self.session.solution))

    def trace(self, times: Array) -> Trace:
        """Every node, and the current of each voltage source, from the last analysis."""
        names = self.circuit.node_names() + [branch(e.name) for e in self.circuit.elements if e.kind == "v"]
        vectors = self.session.vectors(names)
        ports = {port for element in self.circuit.elements for port in element.ports}
        for port in ports - vectors.keys():
            values = self.session.optional(port)
            if values is not None and len(values) == len(times):
                vectors[port] = values
        return Trace(times, vectors)

    def reading_names(self, names: Sequence[str]) -> list[str]:
        bsim = [fet for _, fet in self.circuit.transistors() if self.circuit.is_bsim4(fet)]
        return [f"@{fet.name}[{name}]" for fet in bsim for name in names]

    def readings(self, names: Sequence[str], length: int) -> dict[str, Array]:
        """[time, transistor] from the last analysis; NaN where the model is not BSIM4."""
        fets = [fet for _, fet in self.circuit.transistors()]
        found = {name: np.full((length, len(fets)), np.nan) for name in names}
        for index, fet in enumerate(fets):
            if not self.circuit.is_bsim4(fet):
                continue
            for name in names:
                values = self.session.vector(f"@{fet.name}[{name}]")
                # Of a parameter that was not saved, ngspice quietly gives the last value.
                if len(values) != length:
                    raise SimulationError(f"ngspice did not save {name} of {fet.device}")
                found[name][:, index] = values
        return found

    def transient(
        self,
        stop: float,
        max_step: float,
        start: float = 0.0,
        options: Options | None = None,
        readings: Sequence[str] = (),
        uic: bool = False,
        any_start: bool = False,
        most_points: int | None = None,
    ) -> Trace:
        """With `uic` it starts from the netlist's `ic` values, and not from an operating point.

        With `any_start`, ngspice's last resort will do for that point: the state after a 10 µs transient. With
        `most_points` it may end before `stop`.
        """
        if self.circuit.frozen_switches:
            moving = self.of(self.circuit.thawed())
            return moving.transient(stop, max_step, start, options, readings, uic, any_start, most_points)
        settings = {**TRANSIENT_OPTIONS, **self._solver_for_steps(), **(options or {})}
        if self.session.attempt:
            settings = {key: value for key, value in settings.items() if key not in ("reltol", "chgtol")}
            settings["chgtol"] = 1e-17 * 10**self.session.attempt
        # The error of a step grows with its cube.
        settings["trtol"] = float(settings.get("trtol", _USUAL_TRTOL)) / self.fineness**3
        max_step = min(max_step, pulses.shortest_cycle(self.circuit) / _STEPS_A_CYCLE) / self.fineness
        saved = ["all", *self.reading_names(readings)] if readings else []
        analyse = partial(self.session.analyse_for, most_points) if most_points else self.session.analyse
        if uic:
            self.load(settings, saved, transient=True)
            analyse("tran", max_step, stop, start, max_step, "uic")
        else:
            self._warm().load(settings, saved, transient=True)
            analyse("tran", max_step, stop, start, max_step)
            if self.session.said("transient op") and not any_start:
                # ngspice's last resort may be settled or not. Newton's method must find a solution from there.
                self.start_near(self.trace(self.session.vector("time")))
                self.of(replace(self.circuit, guess=self.session.solution)).load(settings, saved, transient=True)
                analyse("tran", max_step, stop, start, max_step)
                if self.session.said("transient op"):
                    raise SimulationError("the start of a transient does not converge. A .nodeset may help")
        times = self.session.vector("time")
        is_cut_short = most_points is not None and len(times) >= most_points
        if times[-1] < stop * (1 - 1e-9) and not is_cut_short:
            raise SimulationError(f"the transient stopped at {times[-1]:.3g} s of {stop:.3g} s")
        return self.trace(times)

    def dc_sweep(self, source: str, start: float, stop: float, count: int, options: Options = _FINE_DC) -> Trace:
        """The trace's `times` are the source's values."""
        if self.circuit.frozen_switches:
            return self.of(self.circuit.thawed()).dc_sweep(source, start, stop, count, options)
        count = round((count - 1) * self.fineness) + 1
        step = (stop - start) / (count - 1)
        for _ in range(2):
            tolerances = {} if self.session.attempt else options
            self._warm().load({**self._solver_for_steps(), **tolerances})
            self.session.analyse("dc", source, start, stop + step / 4, step)
            guessed = self.session.said("transient op")
            trace = self.trace(np.linspace(start, stop, count))
            if any(len(vector) != count for vector in trace.vectors.values()):
                raise SimulationError(f"the DC sweep of {source} stopped early")
            if not guessed:
                return trace
            # ngspice's last resort is the state after a 10 µs transient, settled or not. Newton's method must agree.
            self.start_near(trace)
        raise SimulationError(f"the DC sweep of {source} does not converge at every step. A .nodeset may help")
