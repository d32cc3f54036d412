"""The `custom` bench: the analyses and measurements that a user writes."""
