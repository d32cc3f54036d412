"""The model types that afekit knows, and their parameters as data."""

import re
from collections.abc import Callable, Iterator

from afekit.errors import Where, bad_input, suggest
from afekit.expression import ExpressionError
from afekit.spice.cards import GROUP, Card

BUILT_IN = {
    "r": ("r", "res"), "c": ("c",), "l": ("l",), "d": ("d",), "q": ("npn", "pnp"), "j": ("njf", "pjf"),
    "m": ("nmos", "pmos", "nsoi", "psoi", "vdmos", "vdmosn", "vdmosp"), "z": ("nmf", "pmf", "nhfet", "phfet"),
    "s": ("sw",), "w": ("csw",), "o": ("ltra",), "u": ("urc",), "y": ("txl",), "p": ("cpl",),
}  # fmt: skip
XSPICE = (
    "astate", "climit", "d_dt", "delay", "divide", "filesource", "gain", "hyst", "ilimit", "int", "limit", "mult",
    "multi_input_pwl", "oneshot", "pwl", "pwlts", "s_xfer", "sine", "slew", "square", "summer", "triangle", "xfer",
    "adc_bridge", "bidi_bridge", "dac_bridge", "d_and", "d_buffer", "d_dff", "d_dlatch", "d_fdiv", "d_genlut",
    "d_inverter", "d_jkff", "d_lut", "d_nand", "d_nor", "d_open_c", "d_open_e", "d_or", "d_osc", "d_pulldown",
    "d_pullup", "d_pwm", "d_ram", "d_source", "d_srff", "d_srlatch", "d_state", "d_tff", "d_tristate", "d_xnor",
    "d_xor", "aswitch", "capacitoric", "cmeter", "core", "inductoric", "lcouple", "lmeter", "memristor",
    "potentiometer", "pswitch", "seegen", "sidiode", "zener", "d_to_real", "real_delay", "real_gain", "real_to_v",
    "table2d", "table3d", "cpline", "cpmlin", "mlin", "msopen", "tline", "spice2poly",
)  # fmt: skip
"""None of these starts a program, loads a library or writes a file."""
TYPES = BUILT_IN | {"a": XSPICE}
"""By the letter of the element that takes them."""

_REFUSED = {"d_process": "starts a program", "d_cosim": "loads a library", "ndev": "calls a server"}
_FILE_KEYS = {"filesource": "file", "xfer": "file", "table2d": "file", "table3d": "file"}
_FILE_KEYS |= {"d_source": "input_file", "d_state": "state_file"}
_WORDS = {"table_values": r"[01xzu]+", "model": "and|nand|or|nor", "version": r"[0-9][0-9.]{0,9}"}
# Vendors' labels. With `family`, ngspice would also include a file of that name.
_LABELS = ("mfg", "type", "family")
_ITEM = re.compile(rf"(?:{GROUP}|[^\s,])++")
_DATUM = re.compile(r"[A-Za-z0-9_.+\-=>,()]+")


def model_family(name: str) -> str:
    """`nch.3` is a bin of `nch`."""
    return re.sub(r"\.[0-9]+$", "", name.lower())


def model_type(card: Card) -> str:
    return card.words[2].lower()


def is_known(card: Card) -> bool:
    return any(model_type(card) in types for types in TYPES.values())


def refuse_if_unsafe(card: Card) -> None:
    if deed := _REFUSED.get(model_type(card)):
        raise bad_input(card.where, f"a {model_type(card)} model {deed}, which no netlist may do. Remove it.")


def check_type(card: Card, letter: str) -> None:
    if model_type(card) not in TYPES[letter]:
        remedy = suggest(model_type(card), TYPES[letter], "Use one that ngspice has built in")
        raise ExpressionError(f"afekit knows no {letter.upper()} element of the type '{model_type(card)}'. {remedy}")


def file_key(card: Card) -> str | None:
    """The parameter that names the file which the model reads, if it reads one."""
    key = _FILE_KEYS.get(model_type(card))
    if model_type(card) == "xfer" and key not in card.params:
        return None  # Its table is on the card.
    return key


def data_of(text: str, file: str, card: Card) -> str:
    """A model's data file written anew: numbers and short words, without comments."""
    comment = r"!.*" if model_type(card) == "xfer" else r"[*#;].*"
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        words = re.sub(comment, "", line).split()
        if not all(_DATUM.fullmatch(word.lstrip("#") or "0") for word in words):
            raise bad_input(Where(file, number), f"this is no data for {card.words[1]}. Start a comment with *.")
        if words:
            rows.append(" ".join(words) + "\n")
    return "".join(rows)


def items(text: str) -> list[str]:
    """The values of a list, between its blanks or commas."""
    return _ITEM.findall(text)


def settings(card: Card) -> Iterator[tuple[str, str]]:
    """The parameters that act on the circuit, apart from a file's name."""
    skipped = (*_LABELS, file_key(card))
    return ((key, text) for key, text in card.params.items() if key not in skipped)


def setting_text(card: Card, key: str, text: str, number: Callable[[str], str]) -> str:
    """One `key=value` for a deck. `number` writes each value that is no word."""
    if not key.isascii() or not key.isidentifier() or not text:
        raise ExpressionError(f"'{key}' in the model {card.words[1]} is no name with a value. Write name=value")
    word = text.strip("\"'").lower()
    if key in _WORDS and re.fullmatch(_WORDS[key], word):
        return f"{key}={word}" if key == "version" else f'{key}="{word}"'
    if model_type(card) == "cpl":
        return f"{key}={' '.join(map(number, items(text)))}"
    if model_type(card) not in XSPICE:
        return f"{key}={number(text)}"

    def written(item: str) -> str:
        return item.lower() if item.lower() in ("true", "false") else number(item)

    if text.startswith("[") and text.endswith("]"):
        return f"{key}=[{' '.join(map(written, items(text[1:-1])))}]"
    return f"{key}={written(text)}"
