"""What the command line shows: progress, tables and verdicts."""

from afekit.terminal.grid import show_table
from afekit.terminal.lines import complain, say, warn
from afekit.terminal.progress import progress_bar
from afekit.terminal.runs import show_conflicts, show_recap, show_results

__all__ = ["complain", "progress_bar", "say", "show_conflicts", "show_recap", "show_results", "show_table", "warn"]
