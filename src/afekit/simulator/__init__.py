"""ngspice in worker processes, and the cache of what they return."""
