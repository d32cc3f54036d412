"""Params, which may refer to each other in any order, and to `vdd` and `temp`."""

import re
from collections.abc import Iterator, Mapping

from afekit.expression import ExpressionError
from afekit.quantity import Quantity, parse_quantity


class LazyParams(Mapping[str, Quantity | str]):
    """A lone word that names no other param is a choice, such as `nmos`, and stays text."""

    def __init__(self, texts: Mapping[str, str], fixed: Mapping[str, Quantity]) -> None:
        self._texts = texts
        self._open: list[str] = []
        self._values: dict[str, Quantity | str] = dict(fixed)

    def __iter__(self) -> Iterator[str]:
        return iter({**self._texts, **self._values})

    def __len__(self) -> int:
        return len({**self._texts, **self._values})

    def __contains__(self, name: object) -> bool:
        return name in self._texts or name in self._values

    def __getitem__(self, name: str) -> Quantity | str:
        if name not in self._values:
            text = self._texts[name]
            if name in self._open or len(self._open) > 50:
                raise ExpressionError(f"params {', '.join(self._open[:6])} depend on each other. Give one a value")
            self._open.append(name)
            try:
                word = text.lower()
                is_choice = re.fullmatch(r"[a-z]\w*", word) and word not in self and word != "pi"
                self._values[name] = word if is_choice else parse_quantity(text, self)
            finally:
                self._open.pop()
        return self._values[name]

    def numbers(self) -> dict[str, float]:
        """What the netlist gets. `temp` stays out: a netlist has `temper`."""
        return {name: value.value for name, value in self.items() if isinstance(value, Quantity) and name != "temp"}
