"""Results as they are stored and read back."""
