"""Fully modified least squares (Phillips and Hansen 1990)."""
