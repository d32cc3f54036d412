"""Free-running circuits: starting them, their orbit with its period unknown, and the noise in their timing."""
