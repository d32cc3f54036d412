"""An ideal analog-to-digital converter, with no filter before it."""

import numpy as np
from pydantic import Field

from afekit.arrays import Array
from afekit.quantity import format_value
from afekit.settings import Count, Hertz, PositiveVolts, Settings, expr


class Converter(Settings):
    """An ideal quantiser. It has no filter of its own, so all that the front end passes folds into its band."""

    bits: Count = Field(expr("12"), le=32)
    """Its resolution."""
    range: PositiveVolts = expr("1.8 V")
    """From its lowest input to its highest. The middle is the bench's `vout`, or 0 for a differential output."""
    rate: Hertz = Field(expr("250 Hz"), ge=20, le=20e3)
    """Samples a second."""

    def __str__(self) -> str:
        return f"{self.bits} bits over {format_value(self.range, 'V')} at {format_value(self.rate, 'Hz')}"

    def quantised(self, volts: Array) -> Array:
        """The middle of the range is that of a code, so a signal under half a step is lost."""
        codes = 2**self.bits
        step = self.range / codes
        return np.asarray(np.clip(np.rint(volts / step), -codes // 2, codes // 2 - 1) * step)

    def overflows(self, volts: Array) -> Array:
        return np.asarray(np.abs(volts) > self.range / 2)
