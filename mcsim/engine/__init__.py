"""Experiment files, grids, random streams, the runner and the store. It knows no econometrics."""
