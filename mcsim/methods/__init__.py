"""Adapters for experiments: a block of samples in, named outputs out."""
