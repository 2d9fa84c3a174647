"""Tests of the stability of a cointegrating regression (Hansen 1992)."""
