"""Following a netlist's dot lines and `.control` blocks, to tell which analysis and circuit each measurement is of."""

import contextlib
import re

from afekit import expression
from afekit.draft.imported import terms
from afekit.draft.imported.analyses import KINDS, setup_of
from afekit.draft.imported.dot_measures import DotMeasures
from afekit.draft.imported.ledger import Ledger
from afekit.draft.imported.measures import Measure
from afekit.draft.imported.plots import Plot, Plots, Run
from afekit.draft.imported.reader import Reader, available
from afekit.draft.imported.surroundings import Surroundings
from afekit.draft.imported.terms import NotImportedError, Term, unit
from afekit.expression import ExpressionError
from afekit.spice.commands import Command
from afekit.spice.meas import parse_meas, words_of
from afekit.spice.option_cards import BUILT_INTO_THE_CIRCUIT, PASSED_ON

_OTHER_ANALYSES = ("tf", "pz", "sens", "disto", "pss", "sp", "fft", "spec", "psd", "load")
_BLOCKS = ("if", "begin", "while", "dowhile", "repeat", "foreach")
_ENDS = ("end", "endif", "endwhile", "enddowhile", "endrepeat", "endforeach")
_UNTIL_RESET = ("alter", "altermod", "stop", "optran")
_FOR_GOOD = ("alterparam", "source", "circbyline", "mc_source", "setcirc", "goto", "label")
_OUTPUT = ("print", "plot", "write", "wrdata", "echo", "hardcopy", "gnuplot", "asciiplot", "show", "display", "probe")
_WITHOUT_BEARING = ("save", "settype", "width", "remzerovec", "else")
_VARIABLE = re.compile(r'"\$&([\w.#]+)"|\$&([\w.#]+(?:\([^()]*\))?)|\$\{?(\w+)\}?')
_ASSIGNMENT = re.compile(r"([^\s=\[]+)\s*(\[.*?\])?\s*=(.*)", re.DOTALL)


def keyword_of(command: Command) -> str:
    keyword = re.split(r"[\s(]", command.text.lower(), maxsplit=1)[0]
    return "meas" if keyword == ".measure" else keyword.removeprefix(".")


def _arguments(command: Command) -> str:
    return "".join(command.text.lower().split(maxsplit=1)[1:])


def result_names(commands: list[Command]) -> set[str]:
    """Those that `meas` and `let` give."""
    names = set()
    for command in commands:
        words = re.split(r"[\s=\[]+", _arguments(command))
        if keyword_of(command) == "let":
            names.update(words[:1])
        elif keyword_of(command) == "meas":
            names.update(words[1:2])
    return names


class Script:
    def __init__(self, surroundings: Surroundings, ledger: Ledger) -> None:
        self._surroundings = surroundings
        self._ledger = ledger
        self._plots = Plots()
        self._dot_measures = DotMeasures(surroundings, ledger)
        self._dot_analyses: list[Command] = []
        self._imported: set[Command] = set()
        self._numbers: dict[str, Term | None] = {}
        self._variables: dict[str, str | None] = {}
        self._held: dict[str, Term] = {}
        self._vectors: dict[Command, Term] = {}
        self._blocks: list[Command] = []
        self._changed_until_reset: Command | None = None
        self._changed_for_good: Command | None = None
        self._has_run = False
        self._has_quit = False

    def follow(self, commands: list[Command]) -> None:
        dot_lines = [command for command in commands if not command.in_control]
        for command in dot_lines:
            with self._ledger.leaving_out(command):
                self._dot_line(command)
        for command in commands:
            if command.in_control:
                with self._ledger.leaving_out(command):
                    self._control_line(command)
        if not self._has_run:
            if self._has_quit:
                self._changed_until_reset = self._changed_for_good = None
            self._blocks.clear()
            self._run_dot_analyses()
        self._dot_measures.import_all([command for command in dot_lines if keyword_of(command) == "meas"])
        values = [entry.keys["value"] for entry in self._ledger.measurements.values()]
        for command, vector in self._vectors.items():
            with self._ledger.leaving_out(command):
                text = terms.core_text(vector)
                if not any(text in value for value in values):
                    self._ledger.leave_out(command, "no imported measurement reads this vector")

    def _reader(self, command: Command) -> Reader:
        return Reader(
            self._surroundings,
            self._plots,
            self._plots.current,
            result=lambda name: available(name, self._numbers[name]) if name in self._numbers else None,
            in_degrees=(self._variables.get("units") or "").startswith("d"),
            on_a_dot_line=not command.in_control,
            held=self._held,
        )

    def _dot_line(self, command: Command) -> None:
        keyword = keyword_of(command)
        if keyword in KINDS:
            self._dot_analyses.append(command)
        elif keyword == "csparam":
            words = words_of(_arguments(command))
            for name, value in zip(words[::3], words[2::3], strict=False):
                self._assign(name, self._reader(command).value(value))
        elif keyword != "meas":
            _refuse(keyword)

    def _control_line(self, command: Command) -> None:
        keyword = keyword_of(command)
        if self._has_quit:
            raise NotImportedError("it follows `quit`, so ngspice never runs it")
        if keyword in KINDS:
            self._show(keyword, self._analyse(command), command)
            self._dot_measures.apply_to(keyword, self._plots.current, self._reader(command).in_degrees)
        elif keyword in ("meas", "let", "compose"):
            self._define(command)
        elif keyword in ("set", "unset", "option", "options"):
            self._set(command)
        elif keyword == "print":
            self._print(command)
        elif keyword in ("run", "setplot", "destroy", "linearize", *_OTHER_ANALYSES):
            self._change_plots(command)
        else:
            self._steer(command)

    def _steer(self, command: Command) -> None:
        keyword = keyword_of(command)
        if keyword in _BLOCKS:
            self._blocks.append(command)
            raise NotImportedError("a spec has no loops or conditions. Make what varies a param, and sweep that")
        if keyword in _UNTIL_RESET:
            self._changed_until_reset = command
        elif keyword in _FOR_GOOD:
            self._changed_for_good = command
        if keyword in (*_UNTIL_RESET, *_FOR_GOOD):
            raise NotImportedError("a spec has one circuit. Make what changes a param, and sweep or set that")
        if keyword in _ENDS:
            del self._blocks[-1:]
        elif keyword not in ("reset", "quit", "exit"):
            _refuse(keyword)
        elif self._blocks:
            self._refuse_in_a_block()
        elif keyword == "reset":
            self._changed_until_reset = None
        else:
            self._has_quit = True

    def _change_plots(self, command: Command) -> None:
        keyword = keyword_of(command)
        names = _arguments(command).split()
        if keyword == "run":
            self._run_dot_analyses()
            if obstacle := self._obstacle():
                raise NotImportedError(obstacle)
        elif keyword == "destroy":
            self._plots.destroy(names)
        elif keyword == "linearize":
            before = self._plots.current
            self._plots.add("tran", before.run, before.why_not).vectors.update(before.vectors)
        elif keyword == "setplot" and names:
            self._plots.choose((self._variables.get(names[0][1:]) or "?") if names[0][0] == "$" else names[0])
        elif keyword != "setplot":
            self._plots.add(keyword, None, _needs(command))
            _refuse(keyword)

    def _refuse_in_a_block(self) -> None:
        if self._blocks:
            raise NotImportedError(f"it is inside {_cited(self._blocks[0])}")

    def _obstacle(self) -> str:
        """Why no analysis can be imported from here, if so."""
        if self._blocks:
            return f"it is inside {_cited(self._blocks[0])}"
        if change := self._changed_for_good or self._changed_until_reset:
            return f"it follows {_cited(change)}, and so is of another circuit"
        return ""

    def _analyse(self, command: Command) -> Plot:
        """A plot that has no name yet."""
        if obstacle := self._obstacle():
            if command not in self._imported:
                self._ledger.leave_out(command, obstacle)
            return Plot(
                "", why_not=f"a run of it is not imported: {obstacle}" if command in self._imported else obstacle
            )
        plot = Plot("", why_not=_needs(command))
        self._ledger.reasons.pop(command, None)
        with self._ledger.leaving_out(command):
            if keyword_of(command) == "noise" and "sqrnoise" in self._variables:
                raise NotImportedError("`set sqrnoise` squares its results. Remove that line, and draft again")
            reader = self._reader(command)
            setup = setup_of(keyword_of(command), self._substituted(_arguments(command), reader), reader)
            plot.run = self._ledger.add_analysis(setup, command)
            self._imported.add(command)
        return plot

    def _show(self, kind: str, result: Plot, command: Command) -> None:
        """Make it the current plot. A noise analysis leaves a second one, with its integrals."""
        if self._blocks:
            self._plots.certain = False
        self._plots.add(kind, result.run, result.why_not)
        if kind == "noise" and not (result.run and result.run.first == result.run.last):
            self._plots.add(kind, result.run, result.why_not)
            for name in ("onoise_total", "inoise_total"):
                self._assign(name, self._noise_total(name, result.run, command) if result.run else None)

    def _noise_total(self, name: str, run: Run, command: Command) -> Term:
        spectrum = name.removesuffix("_total")
        total = Term(("noise_rms", spectrum), unit("V" if spectrum == "onoise" else run.input_unit), run.name)
        remarks = ["ngspice nears this value only with many points a decade"] if spectrum == "inoise" else []
        return self._ledger.add_measurement(name, total, command, remarks)

    def _run_dot_analyses(self) -> None:
        """ngspice takes the kinds in its own order, and those of one kind from the last to the first."""
        self._has_run = True
        results = {command: self._analyse(command) for command in self._dot_analyses}
        for command, result in results.items():
            self._dot_measures.apply_to(keyword_of(command), result, self._reader(command).in_degrees)
        for kind in KINDS:
            for command in reversed(results):
                if keyword_of(command) == kind:
                    self._show(kind, results[command], command)

    def _substituted(self, text: str, reader: Reader) -> str:
        """With the value of each `$variable` and `$&vector` in its place."""

        def value(match: re.Match[str]) -> str:
            if vector := match[1] or match[2]:
                return reader.hold(reader.expression(vector))
            if match[3] == "curplot":
                return self._plots.current.name
            if (known := self._variables.get(match[3])) is None:
                raise NotImportedError(f"afekit cannot tell the value of ${match[3]}")
            return known

        return _VARIABLE.sub(value, text)

    def _set(self, command: Command) -> None:
        reader = self._reader(command)
        words = words_of(_arguments(command))
        while words:
            name, *words = words
            self._variables[name] = None
            if words[:1] == ["="]:
                with contextlib.suppress(ExpressionError):
                    self._refuse_in_a_block()
                    self._variables[name] = self._substituted("".join(words[1:2]), reader).strip('"')[:1000]
                words = words[2:]
            if keyword_of(command) == "unset":
                del self._variables[name]
            elif name == "curplot":
                self._plots.choose(self._variables[name] or "?")
            elif name in (*BUILT_INTO_THE_CIRCUIT, *PASSED_ON) and name not in ("method", "maxord", "xmu"):
                self._changed_for_good = command
                self._ledger.leave_out(command, f"it changes {name}. Set that in the spec or on an .option line")
        if keyword_of(command).startswith("option"):
            raise NotImportedError("afekit sets the solver and its tolerances itself")

    def _define(self, command: Command) -> None:
        """If a `meas` or a `let` is not imported, nothing that uses its name is."""
        try:
            self._refuse_in_a_block()
            if keyword_of(command) == "meas":
                self._meas(command)
            else:
                self._let(command)
        except (ExpressionError, RecursionError):
            for name in result_names([command]) or _arguments(command).split()[:1]:
                self._assign(name, None)
            raise

    def _meas(self, command: Command) -> None:
        reader = self._reader(command)
        meas = parse_meas(self._substituted(command.text.lower(), reader))
        measure = Measure(meas, reader)
        self._assign(meas.name, self._ledger.add_measurement(meas.name, measure.term, command, measure.remarks))

    def _let(self, command: Command) -> None:
        reader = self._reader(command)
        assignment = _ASSIGNMENT.fullmatch(_arguments(command))
        if keyword_of(command) != "let" or not assignment or assignment[2]:
            raise NotImportedError("it fills a table, and a measurement is one number")
        name = assignment[1]
        term = reader.expression(self._substituted(assignment[3].strip(), reader))
        if term.is_vector:
            self._vectors[command] = term
        elif self._is_measured(term) and not term.is_complex:
            term = self._ledger.add_measurement(name, term, command)
        self._assign(name, term)

    def _is_measured(self, term: Term) -> bool:
        return bool(term.analysis) or any(name in self._ledger.measurements for name in expression.names_in(term.tree))

    def _assign(self, name: str, term: Term | None) -> None:
        """A vector that was made before any analysis stays one for all."""
        prefix, _, inner = name.partition(".")
        plot = self._plots.named(prefix) if inner else None
        if plot:
            name = inner
        elif name in self._plots.constants.vectors and name not in self._plots.current.vectors:
            plot = self._plots.constants
        (plot or self._plots.current).vectors[name] = term
        if term is None or not term.is_vector:
            self._numbers[name] = term

    def _print(self, command: Command) -> None:
        """A printed number becomes a measurement, unless it is one."""
        self._refuse_in_a_block()
        reader = self._reader(command)
        text = re.sub(r"\s*([-+*/^])\s+", r"\1", _arguments(command).partition(" >")[0])
        for word in words_of(text):
            with self._ledger.leaving_out(command):
                if word in ("all", "allv", "alli", "col", "line"):
                    _refuse("print")
                term = reader.expression(self._substituted(word, reader))
                if term.is_vector or term.is_complex:
                    _refuse("print")
                if self._is_measured(term) and not isinstance(term.tree, str):
                    self._ledger.add_measurement(word, term, command)


def _cited(command: Command) -> str:
    return f"the `{keyword_of(command)}` of line {command.where.line}"


def _needs(analysis: Command) -> str:
    return f"its analysis, on line {analysis.where.line}, is not imported"


def _refuse(keyword: str) -> None:
    """Any line but one that has no bearing on the results."""
    if keyword in _OUTPUT:
        raise NotImportedError("it only shows or stores data. A measurement's `plot` draws a curve")
    if keyword in (*_OTHER_ANALYSES, "four", "fourier"):
        raise NotImportedError(f"the custom bench has no {keyword} analysis")
    if keyword not in _WITHOUT_BEARING:
        raise NotImportedError("it is no analysis or measurement, and afekit runs no commands")
