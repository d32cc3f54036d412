"""Reading text as people save it, writing files so that none is ever half there, and where afekit keeps its own."""

import codecs
import os
import re
import uuid
from pathlib import Path

import yaml

from afekit.errors import Where, bad_input

MAX_FILE_BYTES = 200_000_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": None, "\u200b": None, "\x1a": None})


def read_text(path: Path, cited_at: Where | None = None) -> str:
    """A user's file with plain newlines, whatever its byte-order mark or encoding."""
    return re.sub(r"\r+\n?", "\n", read_verbatim(path, cited_at, MAX_FILE_BYTES)).translate(_LOOKALIKES)


def read_verbatim(path: Path, cited_at: Where | None = None, most_bytes: int | None = None) -> str:
    """With every character as it is, for files that afekit wrote."""
    try:
        if not path.is_file():
            raise bad_input(
                cited_at, f"there is no file {path}. Check the name; paths are relative to the citing file."
            )
        if most_bytes and path.stat().st_size > most_bytes:
            raise bad_input(Where(str(path)), f"the file is over {most_bytes // 10**6} MB. Split or trim it.")
        text = _decode(path.read_bytes())
    except OSError as error:
        raise bad_input(cited_at, f"cannot read {path}: {error.strerror}. Check its permissions.") from None
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise bad_input(Where(str(path)), "this is not a text file. Save it as UTF-8.")
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    if head.count(0) > len(head) // 4:
        is_little_endian = head[1::2].count(0) > head[::2].count(0)
        return data.decode("utf-16-le" if is_little_endian else "utf-16-be")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # The signs that carry meaning here, µ and °, have the same bytes in every Windows code page.
        return data.decode("cp1252", errors="replace")


def write_atomically(contents: dict[Path, bytes | str]) -> None:
    """Write every file beside its target, then rename them all, so that a failure leaves the old ones whole."""
    drafts = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp") for path in contents}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except BaseException:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
        raise


class _Dumper(yaml.SafeDumper):
    yaml_implicit_resolvers = {"n": [("tag:yaml.org,2002:null", re.compile("^null$"))]}  # noqa: RUF012

    def ignore_aliases(self, data: object) -> bool:
        return True


def yaml_text(data: object) -> str:
    """A spec's data as YAML. Its numbers are kept as text, and need no quotes."""
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def cache_dir() -> Path:
    if chosen := os.environ.get("AFEKIT_CACHE"):
        return Path(chosen)
    import platformdirs

    return platformdirs.user_cache_path("afekit")


def shipped(folder: str) -> Path:
    """One of the data folders: inside the package in a wheel, at the root in a checkout."""
    package = Path(__file__).parent
    if (package / "data").is_dir():
        return package / "data" / folder
    return package.parents[1] / folder
