"""Where a command's files go."""

import re
from collections.abc import Mapping
from pathlib import Path

from afekit.errors import SetupError, bad_input
from afekit.files import write_atomically


def file_stem(name: str) -> str:
    """A spec's name as one harmless part of a path."""
    return re.sub(r"[^\w.+ -]+", "_", name).strip(". ")[:100] or "run"


def output_folder(out: Path | str | None, name: str) -> Path:
    folder = Path("reports") / file_stem(name) if out is None else Path(out)
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise bad_input(
            None, f"{blocker} is a file, so {folder} cannot be the output folder. Choose another with --out."
        )
    return folder


def write_files(folder: Path, files: Mapping[str, bytes | str], inputs: tuple[Path, ...] = ()) -> None:
    """All or none. `inputs` are never overwritten."""
    contents = {folder / name: content for name, content in files.items()}
    for path in contents:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise bad_input(
                None, f"writing {path} would overwrite one of the inputs. Choose another folder with --out."
            )
    try:
        write_atomically(contents)
    except OSError as error:
        raise SetupError(
            f"cannot write to {folder}: {error.strerror}. Nothing there was changed. "
            "Make room or choose another folder, and run again: finished points are kept."
        ) from None
