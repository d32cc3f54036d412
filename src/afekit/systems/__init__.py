"""Systems made of blocks."""
