"""Deck names made only of letters, digits and underscores, so that a user's text never acts as a command."""

import re

# Words that ngspice's command line or expression parser takes for its own.
_RESERVED = re.compile(
    r"tb_.*|[^a-z].*|all[viy]?|time|temper|temp|frequency|hertz|gnd|and|or|not|eq|ne|gt|lt|ge|le|ac|dc|e|i|c|v|pi"
    r"|yes|no|true|false|boltz|kelvin|echarge|planck|off|on|null|freq|nand|nor|params|mod_.*"
    r"|(poly|table|value|vol|cur|laplace|[vc]c[vc]s|[io]noise).*"
)
# ngspice looks for these anywhere in a line or a name.
_TRIGGERS = re.compile("thermal|temper|option|probe_int_")
_LIBRARY_NAME = re.compile(r"\.[a-z]sky130_fd_\w+$")
_UNSAFE = re.compile("[^a-z0-9]")


class Names:
    """Hands out one distinct safe name for each hierarchical name."""

    def __init__(self, escape: str = "") -> None:
        self.taken: dict[str, str] = {}
        self._used: set[str] = set()
        self._escape = escape

    def get(self, name: str, prefix: str = "") -> str:
        if name not in self.taken:
            # The library repeats a device's long name on its element, which would only clutter the deck.
            short = _LIBRARY_NAME.sub("", name)
            safe = prefix + _UNSAFE.sub("_", short)[-60:]
            safe = _TRIGGERS.sub(lambda match: f"{match[0][:3]}_{match[0][3:]}", safe)
            if _RESERVED.fullmatch(safe):
                safe = self._escape + "_" + safe
            while safe in self._used:
                safe = f"{safe}_{len(self._used)}"
            self._used.add(safe)
            self.taken[name] = safe
        return self.taken[name]
