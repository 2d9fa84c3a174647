"""Users' files in, a clean frame out; and the example data."""
