"""The confidence interval for a series' largest root (Stock 1991)."""
