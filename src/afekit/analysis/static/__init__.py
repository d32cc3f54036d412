"""A circuit without clocks: its operating point, and gain and noise around it."""
