"""The `adc` bench."""
