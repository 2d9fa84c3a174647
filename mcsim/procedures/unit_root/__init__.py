"""Tests for a unit root: the ADF, the DF-GLS, and Zivot and Andrews' test with a break."""
