"""Dynamic OLS (Saikkonen 1991; Stock and Watson 1993)."""
