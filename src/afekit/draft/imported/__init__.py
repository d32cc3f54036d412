"""A netlist's own analyses and measurements, as those of a `custom` bench. Nothing of them is run."""
