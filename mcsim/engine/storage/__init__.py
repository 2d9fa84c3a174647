"""The store: its manifest and Parquet parts, and how they are claimed, written and read."""
