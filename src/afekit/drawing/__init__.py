"""Schematics as pictures: what a sheet holds, where each thing goes, and its SVG. Nothing here reads a netlist."""
