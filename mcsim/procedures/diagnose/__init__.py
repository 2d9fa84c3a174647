"""From a regression of integrated series to a verdict: stable, broken, or not cointegrated."""
