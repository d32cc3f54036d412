"""Names that every xschem leaves as they are.

To xschem, `,`, `*` and `:` make a bus, `#` marks a net of its own, and `@` and `tcleval(` start a substitution.
Version 2.8 also cuts a name short at any of `+-/<!`.
"""

import re
from collections.abc import Iterable, Mapping

_NUMBER = r"(?:0|[1-9][0-9]{0,8})"
_BIT = re.compile(rf"(.+?)[\[<]({_NUMBER})[\]>]")
_SIGNS = {"+": "_p", "-": "_n"}


def plain(name: str) -> str:
    """With letters, digits, underscores, dots between them, and perhaps one bit's index at the end."""
    bit = _BIT.fullmatch(name)
    stem, index = (bit[1], f"[{bit[2]}]") if bit else (name, "")
    stem = re.sub(r"[+-]$", lambda sign: _SIGNS[sign[0]], stem)
    stem = re.sub(r"[^A-Za-z0-9_.]|^\.|\.$|\.(?=\.)", "_", stem)
    is_usual_number = re.fullmatch(_NUMBER, stem) and not index
    if re.fullmatch(r"[0-9]+(\..*)?", stem) and not is_usual_number:
        stem = f"n{stem}"
    return stem + index


class Spelling:
    """A plain name for each of a sheet's nets, or of its elements. They are distinct in any case, as SPICE needs.

    Those that are `fixed` are the same on every sheet.
    """

    def __init__(self, names: Iterable[str], fixed: Mapping[str, str] | None = None) -> None:
        self.by_key = dict(fixed or {})
        self.changed: dict[str, str] = {}
        self._taken = {name.lower() for name in self.by_key.values()}
        for name in sorted(names, key=lambda name: plain(name) != name):
            key = name.lower()
            if key not in self.by_key:
                self.by_key[key] = self.fresh(name)
            elif self.by_key[key] == key and key in (fixed or {}):
                self.by_key[key] = name
            if self.by_key[key].lower() != key:
                self.changed[name] = self.by_key[key]

    def fresh(self, wish: str) -> str:
        """One that nothing else has."""
        name = plain(wish)
        number = 1
        while name.lower() in self._taken:
            number += 1
            name = plain(f"{plain(wish)}_{number}")
        self._taken.add(name.lower())
        return name

    def has(self, name: str) -> bool:
        return name.lower() in self._taken

    def __getitem__(self, name: str) -> str:
        """A name that is not the sheet's own is a path into a subcircuit."""
        return self.by_key.get(name.lower()) or ".".join(map(plain, name.split(".")))
