"""The test of a cointegrated VAR against one break at an unknown date."""
