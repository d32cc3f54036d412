"""The light besides the LED's."""

from pydantic import Field

from afekit.settings import Amps, Hertz, Part, Settings, expr
from afekit.systems.signal_chain.front_end import Tone


class Ambient(Settings):
    """Light that is on all the time. It brings shot noise, takes headroom, and moves."""

    level: Amps = Field(expr("0"), ge=0)
    """Its steady photocurrent. It replaces that of the receiver's bench."""
    ripple: Part = expr("0")
    """The peak of a slow change, as a part of `level`; a moving hand makes one."""
    ripple_frequency: Hertz = expr("0.7 Hz")
    """That of `ripple`."""
    flicker: Part = expr("0")
    """The peak of a lamp's flicker, as a part of `level`."""
    flicker_frequency: Hertz = expr("100 Hz")
    """That of `flicker`."""

    def tones(self) -> tuple[Tone, ...]:
        """In amperes."""
        ripple = Tone(self.ripple_frequency, self.ripple * self.level)
        flicker = Tone(self.flicker_frequency, self.flicker * self.level)
        return tuple(tone for tone in (ripple, flicker) if tone.peak)
