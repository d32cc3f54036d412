"""The `oscillator` bench: a circuit that runs free, with its phase noise and jitter."""
