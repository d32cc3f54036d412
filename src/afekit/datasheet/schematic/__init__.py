"""The schematic in the report: its sheets, and what is read on them at a few points."""
