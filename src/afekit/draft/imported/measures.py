"""One of ngspice's measurements, as the expression that gives its value."""

import math
import re

from afekit.draft.imported import terms
from afekit.draft.imported.reader import Reader
from afekit.draft.imported.terms import NotImportedError, Term, unit
from afekit.spice.meas import EDGES, Clause, Meas
from afekit.spice.values import is_number

_CROSSINGS = {"rise": "rises", "fall": "falls", "cross": "when"}
_REDUCTIONS = {"avg": "mean", "integ": "integral"}


class Measure:
    """`remarks` say where the value is not what the line seems to ask for, or not ngspice's."""

    def __init__(self, meas: Meas, reader: Reader) -> None:
        self._reader = reader
        self.remarks: list[str] = []
        if meas.function == "param":
            self.term = reader.of_results(meas.first.signal)
        else:
            self._run = reader.plot.imported()
            if meas.analysis != self._run.kind or self._run.kind == "op":
                raise NotImportedError(f"it is for {meas.analysis}, and the analysis before it is {self._run.kind}")
            self.term = self._of_the_sweep(meas)
        if self.term.is_vector:
            raise NotImportedError("its value is a whole sweep")

    def _of_the_sweep(self, meas: Meas) -> Term:
        if meas.function == "when":
            return self._place(meas.first)
        if meas.function == "trig":
            if meas.second is None:
                raise NotImportedError("its TRIG has no TARG")
            return self._delay(meas.first, meas.second)
        if meas.function in ("find", "deriv"):
            return self._found(meas)
        return self._over_a_window(meas.function, meas.first)

    def _delay(self, trigger: Clause, target: Clause) -> Term:
        """A FROM on one side holds for both."""
        shared = {key: text for key, text in (trigger.options | target.options).items() if key == "from"}
        start = self._place(trigger._replace(options=shared | trigger.options))
        end = self._place(target._replace(options=shared | target.options))
        return terms.call("-", end, start, unit=unit(self._run.x_unit))

    def _found(self, meas: Meas) -> Term:
        signal = self._reader.signal(meas.first.signal)
        if meas.function == "deriv":
            per_x = signal.unit.times(unit(self._run.x_unit), power=-1) if signal.unit else None
            signal = terms.call("slope", signal, unit=per_x)
        self._ignore(meas.first, but=("at",))
        if "at" in meas.first.options:
            place = self._number(meas.first.options["at"])
            self._check_inside(place)
        elif meas.second:
            place = self._place(meas.second)
        else:
            raise NotImportedError("it has neither AT nor WHEN")
        return terms.reduced("at", signal, place, unit=signal.unit)

    def _over_a_window(self, function: str, clause: Clause) -> Term:
        self._ignore(clause, but=("from", "to"))
        whole = self._reader.signal(clause.signal)
        signal = self._windowed(whole, clause.options, starts=("from",))
        x_unit = unit(self._run.x_unit)
        if function in ("integ", "rms") and self._run.first > self._run.last and signal != whole:
            self.remarks.append("ngspice's own value is wrong for a window of a falling sweep")
        value_unit = signal.unit
        if function in ("min_at", "max_at"):
            value_unit = x_unit
        elif function == "integ" and signal.unit:
            value_unit = signal.unit.times(x_unit)
        return terms.reduced(_REDUCTIONS.get(function, function), signal, unit=value_unit)

    def _place(self, clause: Clause) -> Term:
        options = clause.options
        if "at" in options:
            return self._number(options["at"])
        if "val" not in options:
            raise NotImportedError(f"it gives no value for {clause.signal} to cross")
        starts = ("from", "td") if self._run.kind == "tran" else ("from",)
        self._ignore(clause, but=(*EDGES, *starts, "val", "to"))
        signal = self._windowed(self._reader.signal(clause.signal), options, starts)
        level = self._value(options["val"])
        x_unit = unit(self._run.x_unit)
        for edge in EDGES:
            if edge in options:
                return terms.reduced(_CROSSINGS[edge], signal, level, self._count(options[edge]), unit=x_unit)
        return terms.reduced("when", signal, level, unit=x_unit)

    def _count(self, text: str) -> Term:
        if text == "last":
            return Term(-1.0)
        count = self._number(text)
        value = self._reader.surroundings.fixed_value(count)
        if value is not None and not 0.5 <= value < math.inf:
            raise NotImportedError("crossings are counted from 1")
        if value is not None and value.is_integer():
            return count
        return terms.call("floor", terms.call("+", count, Term(0.5)))

    def _value(self, text: str) -> Term:
        has_arithmetic = re.search(r"(?<=.)[-+*/^]", re.sub(r"\b[vi]\w*\([^()]*\)", "", text)) and not is_number(text)
        if has_arithmetic and not self._reader.on_a_dot_line:
            self.remarks.append("a value is worked out here, which ngspice's `meas` command does not do")
        return self._reader.value(text)

    def _number(self, text: str) -> Term:
        term = self._value(text)
        if term.is_vector:
            raise NotImportedError(f"{text} is a signal, where one number is needed")
        return term

    def _ignore(self, clause: Clause, but: tuple[str, ...]) -> None:
        self.remarks += [f"{key.upper()} has no effect here, as in ngspice" for key in clause.options if key not in but]

    def _check_inside(self, place: Term) -> None:
        low, high = sorted((self._run.first, self._run.last))
        value = self._reader.surroundings.fixed_value(place)
        if value is not None and not low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high):
            raise NotImportedError(f"{value:g} lies outside the sweep, so it has no value in ngspice either")

    def _windowed(self, signal: Term, options: dict[str, str], starts: tuple[str, ...]) -> Term:
        """ngspice cuts a window to its sweep. In a spec, one that reaches outside is an error."""
        run = self._run
        fixed_value = self._reader.surroundings.fixed_value
        lows = [self._number(options[key]) for key in starts if key in options]
        high = self._number(options["to"]) if "to" in options else None
        if high and fixed_value(high) == 0 and run.kind != "dc":
            high = None  # To ngspice, TO=0 is no end.
        if lows and high and run.kind == "dc" and self._is_above(lows[0], high):
            lows, high = [high], lows[0]
        bottom, top = (Term(end) for end in sorted((run.first, run.last)))
        for low in (bottom, *lows):
            if any(self._is_above(low, end, or_equal=True) for end in (top, high or top)):
                raise NotImportedError("its window holds no part of the sweep")
        lows = [low for low in lows if not self._is_above(bottom, low, or_equal=True)]
        if high and self._is_above(high, top, or_equal=True):
            high = None
        if not lows and not high:
            return run.kept(signal)
        if run.kind == "dc" and run.first > run.last and not high:
            high = terms.reduced("max", run.x)
        return terms.call("window", signal, self._latest(lows), *([high] if high else []), unit=signal.unit)

    def _latest(self, starts: list[Term]) -> Term:
        if not starts:
            return terms.reduced("min", self._run.x) if self._run.kind == "dc" else Term(self._run.first)
        if len(starts) == 1 or self._is_above(starts[0], starts[1], or_equal=True):
            return starts[0]
        return starts[1] if self._is_above(starts[1], starts[0]) else terms.call("max", *starts)

    def _is_above(self, term: Term, other: Term, or_equal: bool = False) -> bool:
        """False if that is not known before the simulation."""
        first, second = map(self._reader.surroundings.fixed_value, (term, other))
        if first is None or second is None:
            return False
        return or_equal if math.isclose(first, second) else first > second
