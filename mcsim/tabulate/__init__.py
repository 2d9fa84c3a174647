"""Stored draws in, tidy tables out: summaries, polynomials, surfaces and the comparison with print."""
