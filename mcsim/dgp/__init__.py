"""Generators: a random stream and parameters in, a block of samples out."""
