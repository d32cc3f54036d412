"""A netlist as a tree of subcircuits, read from files as people, xschem and magic write them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from afekit.errors import Where, bad_input
from afekit.files import read_text
from afekit.spice.cards import Card, logical_lines, parse_card

Read = Callable[[Path, Where], str]

MAX_NESTING = 64
MAX_INCLUDES = 2000
GROUND = ("0", "gnd")
_XSCHEM_TOP = ".xschem_top"
STOCK_ONLY = (".if", ".elseif", ".else", ".endif", ".func")

# The bench owns analyses, outputs, options and temperature.
_IGNORED = re.compile(
    r"\.(end|title|op|ac|dc|tran|noise|tf|pz|sens|disto|four|save|probe|print|plot|meas|measure|options?|opt|temp"
    r"|width|csparam|endl)$"
)
_PDK_FILE = re.compile(r"(?i)sky130[^/\\]*\.lib(\.spice)?$|libs\.tech[/\\]|sky130_fd_pr(__|[/\\])")


@dataclass
class Subckt:
    """A subcircuit, or the top level of a file. Keys are lower case; `params` keeps ngspice's order."""

    name: str
    where: Where
    ports: tuple[str, ...] = ()
    params: dict[str, str] = field(default_factory=dict)
    param_places: dict[str, Where] = field(default_factory=dict)
    cards: list[Card] = field(default_factory=list)
    models: dict[str, list[Card]] = field(default_factory=dict)
    subckts: dict[str, "Subckt"] = field(default_factory=dict)
    globals: set[str] = field(default_factory=set)

    def define(self, card: Card) -> None:
        self.params.update(card.params)
        self.param_places.update(dict.fromkeys(card.params, card.where))


def model_family(name: str) -> str:
    """`nch.3` is a bin of `nch`."""
    return re.sub(r"\.\d+$", "", name.lower())


def build_tree(lines: Iterable[tuple[str, Where]], where: Where) -> Subckt:
    stack, conditions, wrapped = [Subckt("", where)], 0, 0
    for line, place in lines:
        card = parse_card(line, place)
        keyword, current = re.split(r"\(", card.name.lower())[0], stack[-1]
        if keyword == _XSCHEM_TOP:
            keyword, wrapped = ".subckt", len(stack) + 1
        # To ngspice, xschem's top level is no subcircuit: its params and models are for all.
        shared = stack[0] if len(stack) == wrapped else current
        conditions += (keyword == ".if") - (keyword == ".endif")
        if keyword in (".subckt", ".model") and len(card.words) < (2 if keyword == ".subckt" else 3):
            raise bad_input(place, f"{keyword} is incomplete. Give its name{' and type' * (keyword == '.model')}.")
        if keyword in (*STOCK_ONLY, ".ic", ".nodeset") or (keyword in (".param", ".model") and conditions):
            current.cards.append(Card((keyword, line[len(keyword) :].strip()), {}, place))
        elif keyword == ".subckt":
            if len(stack) > MAX_NESTING:
                raise bad_input(place, f"subcircuits are nested over {MAX_NESTING} deep. Is an .ends missing?")
            stack.append(Subckt(card.words[1], place, card.words[2:]))
            stack[-1].define(card)
            # As in ngspice, the first of two definitions stands.
            shared.subckts.setdefault(card.words[1].lower(), stack[-1])
        elif keyword == ".ends":
            if len(stack) == 1:
                raise bad_input(place, ".ends closes no .subckt. Remove it, or add the .subckt line.")
            wrapped *= len(stack) != wrapped
            stack.pop()
        elif keyword == ".param" and len(card.words) == 1:
            shared.define(card)
        elif keyword == ".model":
            shared.models.setdefault(model_family(card.words[1]), []).append(card)
        elif keyword == ".global":
            stack[0].globals.update(word.lower() for word in card.words[1:] if word.lower() not in GROUND)
        elif keyword.startswith(".opt") and "scale" in card.params:
            current.cards.append(Card((".option",), {"scale": card.params["scale"]}, place))
        elif keyword == ".param" or keyword[:1] != ".":
            current.cards.append(card)
        elif not _IGNORED.match(keyword):
            raise bad_input(place, f"afekit does not know the card {card.name}. Remove it.")
    if len(stack) > 1:
        raise bad_input(stack[-1].where, f".subckt {stack[-1].name} is never closed. Add .ends after its last device.")
    return stack[0]


def include_target(line: str) -> tuple[str, str | None] | None:
    """The file, and the section if any, that an `.include` or `.lib` line names."""
    match = re.match(r"""(?i)\.(inc\w*|lib)\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*(.*)""", line)
    if not match:
        return None
    file, rest = match[2] or match[3] or match[4] or "", match[5].strip()
    if match[1].lower() == "lib":
        return (file, rest) if rest else None
    return f"{file} {rest}".strip(), None


def library_section(text: str, name: str) -> tuple[str, int] | None:
    """The text between `.lib name` and `.endl`, and its first line number."""
    match = re.search(rf"(?ims)^[ \t]*\.lib[ \t]+{re.escape(name)}[ \t]*$(.*?)^[ \t]*\.endl", text)
    return (match[1], text.count("\n", 0, match.start(1)) + 1) if match else None


class _Reader:
    """Follows includes, and drops `.control` blocks: they can run shell commands."""

    def __init__(self, read: Read, instanced: Collection[str] = ()) -> None:
        self.read, self.instanced = read, instanced
        self.xschem_tops: set[str] = set()
        self.open: list[tuple[Path, str | None]] = []
        self.count = 0

    def lines(self, path: Path, text: str, first_line: int = 1) -> Iterator[tuple[str, Where]]:
        # xschem comments out the top level's .subckt and .ends.
        if top := re.search(r"(?im)^[ \t]*\*\*\.subckt[ \t]+(\S+)", text):
            self.xschem_tops.add(top[1].lower())
            if not self.open or top[1].lower() in self.instanced:
                text = re.sub(r"(?im)^[ \t]*\*\*\.subckt(?=\s)", _XSCHEM_TOP, text)
                text = re.sub(r"(?im)^[ \t]*\*\*\.ends\b", ".ends", text)
        if not self.open:
            # A deck's first line is its title. An included file has none, so only a line of plain words is dropped.
            text = re.sub(r"\A[ \t]*[^.Xx*\s][^\d={\n]*(?=\n)", "", text)
        control: Where | None = None
        for line, where in logical_lines(text, str(path), first_line):
            keyword = line.split(None, 1)[0].lower()
            if control or keyword.startswith(".control"):
                control = None if keyword == ".endc" else control or where
            elif target := include_target(line):
                yield from self.include(path.parent, *target, where)
            elif line[0] != "*":
                yield line, where
        if control:
            raise bad_input(control, ".control is never closed. Add .endc, or delete the block: it is not run.")

    def include(self, folder: Path, file: str, section: str | None, where: Where) -> Iterator[tuple[str, Where]]:
        if _PDK_FILE.search(file):
            return  # The sweep chooses the models.
        path = folder / Path(file.replace("\\", "/")).expanduser()
        self.count += 1
        if (path.resolve(), section) in self.open:
            raise bad_input(where, f"{file} includes itself, through this line. Remove one include of the cycle.")
        if len(self.open) >= MAX_NESTING or self.count > MAX_INCLUDES:
            raise bad_input(where, f"includes go over {MAX_NESTING} deep or {MAX_INCLUDES} in all. Merge some files.")
        text = self.read(path, where)
        part = library_section(text, section) if section else (text, 1)
        if part is None:
            raise bad_input(where, f"{file} has no section '{section}'. Name one of its .lib sections.")
        self.open.append((path.resolve(), section))
        yield from self.lines(path, *part)
        self.open.pop()


def _instanced(subckt: Subckt) -> Iterator[str]:
    yield from (card.words[-1].lower() for card in subckt.cards if card.name[0] in "xX")
    for inner in subckt.subckts.values():
        yield from _instanced(inner)


def parse_netlist(text: str, path: Path, read: Read = read_text) -> Subckt:
    """The top level of a netlist whose own text is given; includes are `read` relative to `path`."""
    reader = _Reader(read)
    top = build_tree(reader.lines(path, text), Where(str(path)))
    # An included xschem netlist lies flat, as in ngspice, unless it is used as a subcircuit.
    if instanced := (reader.xschem_tops - top.subckts.keys()) & set(_instanced(top)):
        return build_tree(_Reader(read, instanced).lines(path, text), Where(str(path)))
    return top
