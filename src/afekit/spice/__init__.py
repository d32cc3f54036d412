"""SPICE text: cards, netlists as users bring them, and writing them back."""
