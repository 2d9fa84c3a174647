"""The chi-square distribution. SciPy is imported on use, since it would slow the start of every command."""

from typing import Any


def upper_tail(statistic: Any, df: Any) -> Any:
    from scipy.special import chdtrc

    return chdtrc(df, statistic)


def upper_point(level: float, df: int) -> float:
    """The value exceeded with probability `level`."""
    from scipy.special import chdtri

    return float(chdtri(df, level))
