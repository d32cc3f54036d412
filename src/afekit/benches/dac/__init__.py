"""The `dac` bench: a converter without clocks, whose output is a voltage or a current."""
