"""The converter's transitions, and what follows from them."""

from collections.abc import Sequence

import numpy as np

from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.benches.adc.converter import UNREADABLE, Converter, Probe
from afekit.benches.adc.metrics import ENDS, LINEARITY
from afekit.errors import UnreadableError
from afekit.measure import waveform
from afekit.measure.linearity import linearity_of
from afekit.measure.staircase import Line, Staircase
from afekit.measure.thresholds import Bracket
from afekit.measure.transitions import Transitions, carries, find_transitions
from afekit.quantity import format_value

_BEYOND = 0.1  # of the range: how far outside it an input may go
_COARSE = 1 / 8  # LSB
_FITS = 0.25  # LSB
_MOST_REFINEMENTS = 4
_MOST_DRAWN = 512
_ONE_STEP = "the code has only one step over the whole range. Check `range`"


class Statics:
    """`line` is the even staircase that is nearest to the converter's, as far as that is known."""

    def __init__(self, lab: Lab, converter: Converter, probe: Probe) -> None:
        self._lab = lab
        self.converter = converter
        self._bench = bench = converter.bench
        self._ideal = bench.ideal(lab.at.vdd)
        self._probe = probe
        self._begin()

    def _begin(self) -> None:
        self.line = self._ideal
        self._has_its_range = True
        count = self._bench.top_code + 1
        beyond = max(_BEYOND * count, 2.0)
        limits = Bracket(self._ideal.at(-beyond), self._ideal.at(count + beyond))
        self._stairs = Staircase(self._convert, self._bench.top_code, limits)
        self._find_range(self._probe)

    def _convert(self, inputs: Sequence[float]) -> list[int]:
        """The search aims at the inputs where any converter is undecided, so those count as just under the step."""
        codes = self.converter.codes(inputs, strict=False)
        undecided = [index for index, code in enumerate(codes) if code == UNREADABLE]
        again = self.converter.codes([inputs[index] - _COARSE / 2 * self.line.lsb for index in undecided])
        for index, code in zip(undecided, again, strict=True):
            self._lab.warn("Within 1/16 LSB of a transition, an output may stay between the logic levels.")
            codes[index] = code
        return codes

    def _find_range(self, probe: Probe) -> None:
        """`line` is the ideal one unless the probe's codes are well off it."""
        count = self._bench.top_code + 1
        expected = (np.array(probe.inputs) - self._ideal.zero) / self._ideal.lsb - 0.5
        errors = probe.codes - expected
        if np.abs(errors).max() <= 1.5:
            return
        if min(probe.codes) > 0 and max(probe.codes) < count - 1 and np.ptp(probe.codes) >= 64:
            lsb = np.ptp(probe.inputs) / np.ptp(probe.codes)
            self.line = Line(float(probe.inputs[0] - (probe.codes[0] + 0.5) * lsb), float(lsb))
        else:
            for _ in range(2):
                first, last = self._stairs.ends(self.line, _COARSE * self.line.lsb)
                if last <= first or self._stairs.line_through(first, last).lsb <= 0:
                    raise UnreadableError(_ONE_STEP)
                self.line = self._stairs.line_through(first, last)
        misses = [abs(self.line.at(code) - self._ideal.at(code)) for code in (0, count)]
        if self._bench.range is None and max(misses) > _BEYOND * count * self._ideal.lsb:
            self._has_its_range = False
            self._lab.warn(
                "The codes do not span the supply, so the bench finds their range. Give `range` to judge it."
            )

    def middle(self, width: float) -> Bracket:
        """A transition near mid-scale that the last bit decides, to that many LSB."""
        step = self._stairs.step(self._middle_code)
        expected = self.line
        if step.between.width < self.line.lsb:
            expected = Line(step.between.middle - self._middle_code * self.line.lsb, self.line.lsb)
        self._stairs.locate([self._middle_code], expected, width * self.line.lsb)
        found = self._stairs.step(self._middle_code).between
        if not np.isfinite(found.width):
            raise UnreadableError("no input within `range` takes the code through its middle")
        return found

    @property
    def _middle_code(self) -> int:
        return (self._bench.top_code + 1) // 2 + 1

    def _agrees(self, converter: Converter, lead: Bracket) -> bool:
        """Whether it turns within 1/8 LSB of the known place, coming from above and from below."""
        low, high = self.middle(_COARSE)
        margin = _COARSE * self.line.lsb
        _, under, _, over = converter.read(converter.sequencer.run([lead.high, low - margin, lead.low, high + margin]))
        return bool(UNREADABLE < under < self._middle_code <= over)

    def check_care(self) -> None:
        """Steps are halved, and each input is held for longer, until that moves the transition no more."""
        for _ in range(_MOST_REFINEMENTS + 1):
            converter = self.converter
            if self._agrees(converter.finer(), Bracket(*self._probe.inputs)):
                break
            low, high = self.middle(_COARSE)
            margin = _COARSE * self.line.lsb
            if self._agrees(converter.finer(), Bracket(high + margin, low - margin)):
                self.converter = converter.timed(converter.timing._replace(hold=2 * converter.timing.hold))
            else:
                self.converter = converter.finer()
            self._begin()
        else:
            raise UnreadableError(
                "a transition still moves by over 1/8 LSB with finer steps or with the input before it. Look for "
                "hysteresis, or raise `period`"
            )
        middle = self.middle(_COARSE).middle
        if self._bench.bits > 8:
            self.line = Line(middle - self._middle_code * self.line.lsb, self.line.lsb)

    def _measures_all(self) -> bool:
        bits = self._bench.bits
        if self._bench.transitions != "auto":
            return self._bench.transitions == "all"
        return bits <= 6 or (bits <= 10 and 2**bits * self.converter.effort <= 200_000)

    def sees_the_narrowest_codes(self) -> bool:
        """Those before the carries. In a large circuit, seeing each of them once is far cheaper than its width."""
        if self._measures_all() or not self.converter.is_large:
            return False
        stairs = self._stairs
        if not stairs.sight([self._middle_code], self.line):
            return False
        seen_at = float(stairs.inputs[stairs.codes == self._middle_code].mean())
        line = Line(seen_at - (self._middle_code + 0.5) * self.line.lsb, self.line.lsb)
        narrowest = [0, *(code - 1 for code in carries(self._bench.bits)), self._bench.top_code]
        self._say_what_is_inferred()
        return stairs.sight(narrowest, line)

    def measure(self) -> None:
        bench = self._bench
        resolution = bench.resolution or (1 / 64 if self.converter.is_small else _COARSE)
        found = find_transitions(self._stairs, self.line, resolution * self.line.lsb, self._measures_all())
        if found is None:
            raise UnreadableError(_ONE_STEP)
        self._report(found, resolution)

    def _say_what_is_inferred(self) -> None:
        if self._bench.transitions == "auto":
            self._lab.warn(
                "Transitions are measured at the carries and the ends. The rest are inferred from the bits' weights. "
                "`transitions: all` measures every one."
            )

    def _report(self, found: Transitions, resolution: float) -> None:
        lab = self._lab
        linearity = linearity_of(found.levels)
        lab.put("inl", linearity.largest_inl)
        lab.put("dnl", linearity.largest_dnl)
        lab.put("missing_codes", found.missing_codes)
        doubt = max(resolution, found.misfit)
        lab.found.step_errors |= {name: doubt for name in ("inl", "dnl") if lab.wants(name)}
        self._report_ends(found)
        if not found.is_measured.all():
            self._say_what_is_inferred()
        if found.misfit > max(_FITS, 2 * resolution) and lab.wants(*LINEARITY):
            lab.warn("The measured transitions do not fit binary weights, so the inferred ones may be wrong.")
        if self._stairs.largest_fall > 1:
            lab.fail(f"the code is not monotonic: it falls by {self._stairs.largest_fall} as the input rises")
        self._draw("inl", found.codes, linearity.inl, found.is_measured)
        self._draw("dnl", found.codes[:-1], linearity.dnl, found.is_measured[:-1] & found.is_measured[1:])

    def _report_ends(self, found: Transitions) -> None:
        ends = self._stairs.line_through(int(found.codes[0]), int(found.codes[-1]))
        if not self._has_its_range:
            span = " to ".join(format_value(ends.at(code), "V") for code in (0, self._bench.top_code + 1))
            self._lab.put_none(ENDS, f"the codes span {span}, and `range` does not say what they should")
            return
        self._lab.put("offset", ends.at(1) - self._ideal.at(1))
        self._lab.put("gain_error", self._ideal.lsb / ends.lsb - 1)

    def _draw(self, chart: str, codes: Array, errors: Array, is_measured: Array) -> None:
        self._lab.curve(chart, *waveform.thinned(codes, errors, bins=_MOST_DRAWN))
        if not is_measured.all():
            self._lab.curve(chart, codes[is_measured], errors[is_measured], "measured")
