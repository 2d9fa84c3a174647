"""Tests for cointegration on the residuals of a regression, with no break, one or two."""
