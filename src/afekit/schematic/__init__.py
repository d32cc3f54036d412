"""From a sized circuit to what its sheets hold, and to xschem."""
