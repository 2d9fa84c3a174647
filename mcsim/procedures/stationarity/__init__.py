"""Tests whose null hypothesis is stationarity: the KPSS test, and Shin's test of cointegration."""
