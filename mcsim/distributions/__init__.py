"""The look-up of null distributions: those that ship, and simulation on demand for the rest."""
