"""`afekit report`."""

from pathlib import Path

from afekit.commands.output import write_files
from afekit.datasheet.pages import comparison_page, report_page
from afekit.errors import Where, bad_input
from afekit.results.stored import Results


def report(run: Path | str, against: Path | str | None = None, out: Path | str | None = None) -> Path:
    """Draw a run's report again from its stored results, or compare it with a second run. Returns the page's path."""
    runs = [Results.load(path) for path in (run, against) if path is not None]
    assert runs[-1].folder
    name = "report.html" if against is None else "comparison.html"
    target = runs[-1].folder if out is None else Path(out)
    if out is None or target.suffix != ".html":
        target /= name
    try:
        page = report_page(*runs) if against is None else comparison_page(*runs)
    except Exception as error:  # Any part of a file edited by hand may be amiss.
        raise bad_input(Where(str(run)), f"these results cannot be drawn ({error!r}). Run the spec again.") from None
    write_files(target.parent, {target.name: page})
    return target
