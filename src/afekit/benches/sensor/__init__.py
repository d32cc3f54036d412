"""The bench of circuits that turn a resistance, capacitance, voltage or current into a level or a time."""
