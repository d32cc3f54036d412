"""A netlist's analyses, measurements and `.control` lines. They are kept as text for a draft, and never run."""

import re
from typing import NamedTuple

from afekit.errors import Where
from afekit.spice.lines import logical_lines

_VARIABLE = re.compile(r"\$(?=[&\w{?#])")
_STAND_IN = "\ue002"


class Command(NamedTuple):
    """`when` is the condition of the `.if` around it, and `subckt` the definition that holds it."""

    text: str
    where: Where
    in_control: bool = False
    when: str = ""
    subckt: str = ""


def control_commands(lines: list[str], file: str, first_line: int) -> list[Command]:
    """Of the lines between `.control` and `.endc`. Here `$name` is a variable, and starts no comment."""
    masked = _VARIABLE.sub(_STAND_IN, "\n".join(lines))
    return [
        Command(text.replace(_STAND_IN, "$"), where, in_control=True)
        for text, where in logical_lines(masked, file, first_line)
    ]
