"""The clock of a comparator or a converter, and the pins that must move with it."""

from afekit.draft.lines import scalar
from afekit.draft.pinout import Pinout, named
from afekit.draft.roles import Guess
from afekit.quantity import format_value

_CLOCK = r"(.*_)?v?(clk|clock|ck|phi|strobe)(_?in?|_?c|_?p)?"
_INVERTED_CLOCK = r"(.*_)?v?((clk|clock|ck|phi)_?(b|n|bar)|n_?clk)"
_START = r"(.*_)?(start|soc|sample|samp|conv|convst|convert|clk_?s)(_.*)?"


def clock_pins(pinout: Pinout) -> list[str]:
    """The plain ones first."""
    return named(pinout.inputs, _CLOCK, _INVERTED_CLOCK)


def _seconds(time: float) -> str:
    return format_value(time, "s", 6).replace("µ", "u")


def drive_clocks(pinout: Pinout, period: float, cycles: int = 1) -> dict[str, Guess]:
    """Gives the clock its role, and returns the keys for it. `period` holds that many `cycles`."""
    clocks = clock_pins(pinout)
    if not clocks:
        return {}
    main, *others = clocks
    pinout.give("clk", main, "by its name")
    cycle = period / cycles
    edge = f"edge: {_seconds(cycle / 1e4)}"
    waves = {pin: f"delay: {_seconds(cycle / 2)}, cycles: {cycles}, {edge}" for pin in named(others, _INVERTED_CLOCK)}
    if cycles > 1:
        waves |= {pin: f"duty: {100 / cycles:.4g} %, {edge}" for pin in named(pinout.inputs, _START) if pin != main}
    keys = {"period": Guess(_seconds(period), f"a clock of {format_value(1 / cycle, 'Hz')}")}
    for pin in waves:
        pinout.release(pin)
    if waves:
        entries = ", ".join(f"{scalar(pin, in_flow=True)}: {{{wave}}}" for pin, wave in waves.items())
        keys["clocks"] = Guess(f"{{{entries}}}", f"by name, the inverse of {main}, or a start in its first cycle")
    return keys
