"""Estimators and statistics of cointegrated systems: arrays in, numbers out."""
