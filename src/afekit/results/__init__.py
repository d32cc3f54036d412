"""A run's results: their records, their files, and their tables."""
