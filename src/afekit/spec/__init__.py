"""Reading and checking a spec, with every fault reported at its file and line."""
