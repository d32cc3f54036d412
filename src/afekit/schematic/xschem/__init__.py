"""A sized circuit as schematics and symbols for xschem, from version 2.8 on."""
