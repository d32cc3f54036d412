"""What benches ask of a circuit: its steady state, clocked or not, and gain and noise around it."""
