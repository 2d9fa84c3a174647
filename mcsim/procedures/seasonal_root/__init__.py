"""Tests for unit roots at each seasonal frequency (Hylleberg, Engle, Granger and Yoo 1990)."""
