"""The `transimpedance` bench: a receiver for the current of a photodiode."""

from afekit.benches.transimpedance.bench import Transimpedance
from afekit.benches.transimpedance.wiring import PHOTODIODE

__all__ = ["PHOTODIODE", "Transimpedance"]
