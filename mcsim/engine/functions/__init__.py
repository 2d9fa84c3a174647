"""Users' own functions: loading them, noticing changes, and calling them as generators and methods."""
