"""The `reference` bench: voltage and current references, and regulators."""
