"""gm/Id tables: building them, looking things up in them, and sizing one device."""
