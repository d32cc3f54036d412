"""A first spec for a netlist, guessed from its pins' names and directions and from what each reaches."""
