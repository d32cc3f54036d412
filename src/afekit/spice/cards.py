"""One logical line as a card: its words and its `name=value` pairs."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from afekit.errors import Where
from afekit.spice.values import is_value

GROUND = ("0", "gnd")
MARKS = ("(", ")", ",", "=")
SHAPES = ("pulse", "sin", "sine", "exp", "pwl", "sffm", "am", "trnoise", "trrandom")
GATES = ("and", "nand", "or", "nor")
FLAGS = (
    "off", "on", "thermal", "tnodeout", "nchan", "pchan", "steplimit", "nosteplimit", "nocontrol", "lininterp",
    "quadinterp", "mixedinterp", "truncnr", "truncdontcut",
)  # fmt: skip

GROUP = r"""\{(?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+\}|'[^']*+'|"[^"]*+\""""
"""An expression in braces or quotes."""

_KEYWORD = "|".join([*SHAPES, *GATES, "poly", "dc", "ac", "table"])
_WORD = re.compile(
    rf"(?i:dc|ac|table)(?=[{{'])"
    rf"|(?:{GROUP})(?=[{{'])"
    rf"|(?!(?i:{_KEYWORD})\()[\w/-]++\([^\s(),=]++\)[^\s(),=]*+"  # A name with brackets, as in d(0).
    rf"|(?:{GROUP}|[^\s(),=])++"
    r"|[(),=]"
)
_CONNECTION = re.compile(r"%[A-Za-z]+|\w++\[[0-9]++\]|[\[\]~()]|[^\s\[\]~(),%]+|%")
_ASSIGNMENT = re.compile(r"(?<![\w.])([A-Za-z_][A-Za-z0-9_.]*+)\s*+=(?!=)")
_GROUP_OR_ASSIGNMENT = re.compile(rf"{GROUP}|{_ASSIGNMENT.pattern}")
_MAY_COMPARE = re.compile(r"\{[^{}=]*+=|['\"]")
_SPECIAL = re.compile(r"""[(),={}'"]""")
_SETTING_WORD = re.compile(rf"(?:{GROUP}|\[[^\[\]]*+\]|[^\s,])++")
# The library's cards are all of this form, and have 15,000 settings for each kind of transistor.
_PLAIN_SETTINGS = re.compile(r"(?:\s++[a-z_][a-z0-9_]*+\s*+=\s*+(?:[-+.\w]++|\{[-+*/.\w]++\}))*+\s*+")
_MODEL = re.compile(r"\S+\s+(?P<name>[^\s(]+)\s+(?P<type>\w+)(?P<body>.*)", re.DOTALL)


@dataclass(frozen=True, slots=True, eq=False)
class Card:
    """`words` are as written, and the keys of `params` in lower case. `when` is the condition of the `.if` around it.

    A source keeps its brackets and commas among its words. `data` is the content of the file that a model reads.
    """

    words: tuple[str, ...]
    params: dict[str, str]
    where: Where
    when: str = ""
    data: str | None = None

    @property
    def name(self) -> str:
        return self.words[0]

    @property
    def kind(self) -> str:
        """An element's letter, or a dot."""
        return self.words[0][0].lower()

    @property
    def target(self) -> str:
        """The subcircuit that an X card instances, or nothing."""
        return self.words[-1].lower() if self.kind == "x" and len(self.words) > 1 else ""


def parse_card(line: str, where: Where) -> Card:
    line = line.strip() or "?"
    kind = line[0].lower()
    if line[:6].lower() == ".model":
        return _model_card(line, where)
    if kind in "vi":
        return Card(_after_two_nodes(_words(line)), {}, where)
    if kind in "eg":
        line = re.sub(r"(?i)(\stable)\s*=", r"\1 ", line)
        line = re.sub(r"(?i)(\svalue)\s*(?=[{'])", r"\1=", line)
    head, params = _assignments(line)
    flags = _take_flags(params) if kind in "mqdjzs" else []
    words = _CONNECTION.findall(head) if kind == "a" else _words(head)
    if kind in "efgh":
        return Card(_after_two_nodes(words), params, where)
    if kind in "rcl":
        return Card(_with_one_value(_after_two_nodes(words)), params, where)
    if kind != "a":
        words = [word for word in words if word not in ("(", ")", ",") and word.lower() != "params:"]
    # The card's letter is that of its line, whatever was dropped before its first word.
    if not words or words[0][0] != line[0]:
        words = [line[0], *words]
    return Card((*words, *flags), params, where)


def _words(text: str) -> list[str]:
    return _WORD.findall(text) if _SPECIAL.search(text) else text.split()


def _assignments(line: str) -> tuple[str, dict[str, str]]:
    """The text before the first `name=`, and each value up to the next one."""
    if _MAY_COMPARE.search(line):
        found = [match for match in _GROUP_OR_ASSIGNMENT.finditer(line) if match[1]]
        ends = [match.start() for match in found] + [len(line)]
        head = line[: ends[0]]
        pairs = [(match[1], line[match.end() : end]) for match, end in zip(found, ends[1:], strict=True)]
    else:
        head, *rest = _ASSIGNMENT.split(line)
        pairs = list(zip(rest[::2], rest[1::2], strict=True))
    return head, {key.lower(): value.strip().rstrip(", \t") for key, value in pairs}


def _take_flags(params: dict[str, str]) -> list[str]:
    """Take out the words, such as `off`, that follow a value."""
    flags = []
    for key, value in params.items():
        if value[-1:].isalpha():
            words = value.split()
            while len(words) > 1 and words[-1].lower() in FLAGS:
                flags.append(words.pop())
            params[key] = " ".join(words)
    return flags


def _after_two_nodes(words: list[str]) -> tuple[str, ...]:
    """Without the brackets and commas around the first two nodes."""
    places = [index for index, word in enumerate(words) if word not in MARKS][:3]
    head = tuple(words[index] for index in places)
    if len(head) < 3:
        return head or ("?",)
    rest = words[places[2] + 1 :]
    while rest and rest[0] in (")", ","):
        rest.pop(0)
    return (*head, *rest)


def _with_one_value(words: tuple[str, ...]) -> tuple[str, ...]:
    """A value may be an expression without braces, as in `2 * (r + 1)`."""
    text = " ".join(words[3:])
    if (len(words) > 4 or "(" in text) and is_value(text):
        return (*words[:3], f"{{{text}}}")
    return (*words[:3], *(word for word in words[3:] if word not in ("(", ")", ",")))


def _model_card(line: str, where: Where) -> Card:
    match = _MODEL.match(line)
    if not match:
        return Card((".model",), {}, where)
    if _PLAIN_SETTINGS.fullmatch(match["body"]):
        words = match["body"].replace("=", " ").split()
        return Card((".model", match["name"], match["type"]), dict(zip(words[::2], words[1::2], strict=True)), where)
    head, params = _assignments(match["body"].strip())
    for key, value in params.items():
        if ")" in value and value.count(")") > value.count("("):
            before, _, after = value.rpartition(")")  # This bracket closes the card's list.
            params[key] = f"{before} {after}".rstrip(", \t")
    flags = _take_flags(params)
    loose = _SETTING_WORD.findall(head.strip("()"))
    for key, value in params.items():
        words = _SETTING_WORD.findall(value) if " " in value else [value]
        if len(words) > 2 and words[1].isidentifier():
            params[key] = words[0]
            loose += words[1:]
    flags += [word for word in loose if word.lower() in FLAGS]
    loose = [word for word in loose if word.lower() not in (*FLAGS, "=")]
    # SPICE lets a blank stand for the equals sign.
    pairs = {key.lower(): value for key, value in zip_longest(loose[::2], loose[1::2], fillvalue="")}
    return Card((".model", match["name"], match["type"], *flags), pairs | params, where)
