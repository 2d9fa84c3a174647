"""Null distributions and belts: those that ship, and simulation on demand for the rest."""
