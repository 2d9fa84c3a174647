"""Estimators and statistics of one equation: arrays in, numbers out."""
