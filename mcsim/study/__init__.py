"""Whole studies: run, load, replay, report and check an experiment."""
