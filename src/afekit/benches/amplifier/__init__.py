"""The `amplifier` bench: a differential input, and a single-ended or differential output."""
