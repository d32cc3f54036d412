"""The small-signal model of a circuit, and its poles. Static and clocked analyses both use it."""
