"""The fixed-regressor bootstrap test for a break (Miyanishi 2009)."""
