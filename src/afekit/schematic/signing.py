"""A last line by which afekit knows a drawing as its own, and as unchanged since."""

import hashlib
from pathlib import Path

_LAST_LINES = {
    ".svg": "<!-- afekit {} -->\n",
    ".sch": "T {{afekit {}}} 0 0 0 0 0.01 0.01 {{}}\n",
    ".sym": "T {{afekit {}}} 0 0 0 0 0.01 0.01 {{}}\n",
}


def signed(name: str, text: str) -> str:
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return text + _LAST_LINES[Path(name).suffix].format(digest)


def is_as_written(path: Path) -> bool:
    try:
        text = path.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return False
    body, newline, _ = text.removesuffix("\n").rpartition("\n")
    return text == signed(path.name, body + newline)
