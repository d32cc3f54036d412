"""The `current_driver` bench: an LED driver, or any current sink."""

from afekit.benches.current_driver.bench import CurrentDriver
from afekit.benches.current_driver.wiring import CURRENT

__all__ = ["CURRENT", "CurrentDriver"]
