"""Test benches. Each is generic by kind and knows no circuit by name."""
