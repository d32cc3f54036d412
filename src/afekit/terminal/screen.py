"""Sharing a screen's lines among lists, so that each says how much of it is left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rich.text import Text

from afekit.terminal.lines import styled

Entry = list[Text]


@dataclass(kw_only=True)
class Section:
    """A list of which the first `shown` entries get room. `noun` names the rest, given that number."""

    entries: Sequence[Entry]
    noun: Callable[[int], str]
    tone: str = ""
    heading: Entry = field(default_factory=list)
    footing: Entry = field(default_factory=list)
    shown: int = 0

    @property
    def is_whole(self) -> bool:
        return self.shown == len(self.entries)

    def lines(self) -> list[Text]:
        lines = [line for entry in self.entries[: self.shown] for line in entry]
        if self.shown:
            lines = [*self.heading, *lines]
        if not self.is_whole:
            lines.append(styled(f"… {self.noun(self.shown)}: see -v or the report", self.tone))
        if self.shown:
            lines += self.footing
        return lines


class Screen:
    """A section takes one line from the start, to count its entries."""

    def __init__(self, sections: Sequence[Section], height: int) -> None:
        self.sections = sections
        self.height = height

    def grow(self, *sections: Section, most: int | None = None) -> None:
        """Each in turn gets as many entries as fit, up to `most`."""
        for section in sections:
            free = self.height - sum(len(other.lines()) for other in self.sections if other is not section)
            fitting = section.shown
            # The last entry frees the line that counts the rest, so it may fit where the one before does not.
            for count in range(fitting + 1, min(most or self.height, len(section.entries)) + 1):
                section.shown = count
                if len(section.lines()) <= free:
                    fitting = count
            section.shown = fitting
