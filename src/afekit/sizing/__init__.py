"""Transistor sizes from gm/Id targets, and the search for the best targets."""
