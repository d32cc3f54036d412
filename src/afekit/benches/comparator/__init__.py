"""The `comparator` bench, for continuous and clocked ones."""
