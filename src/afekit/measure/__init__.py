"""Measurements, as pure functions of arrays. One that does not exist in the data is None."""
