"""The cointegrated VAR with restrictions and breaks, and its likelihood-ratio tests."""
