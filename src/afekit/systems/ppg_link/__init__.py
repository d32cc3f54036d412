"""A PPG link: a simulated LED driver and a simulated receiver, with light between them."""
