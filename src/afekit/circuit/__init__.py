"""A netlist and the model library, resolved to a flat circuit with numbers for parameters."""
