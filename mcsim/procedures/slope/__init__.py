"""An interval for a cointegrating slope that does not assume an exact unit root."""
