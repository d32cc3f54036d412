"""The `transimpedance` bench: a receiver for the current of a photodiode."""

from afekit.benches.transimpedance.bench import CLIPPED_DB, Transimpedance
from afekit.benches.transimpedance.photodiode import PHOTODIODE

__all__ = ["CLIPPED_DB", "PHOTODIODE", "Transimpedance"]
