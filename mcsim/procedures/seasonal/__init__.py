"""Seasonal cointegration in quarterly data (Song and Cho 2007)."""
