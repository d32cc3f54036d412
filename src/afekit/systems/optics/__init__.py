"""A simulated LED driver and a simulated receiver with light between them, for any system that needs the two."""
