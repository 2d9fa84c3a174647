"""The chi-square distribution for whole degrees of freedom.

SciPy has it, but importing scipy.special would be an eighth of the time that a stability test takes.
"""

import math


def upper_tail(statistic: float, df: int) -> float:
    """Abramowitz and Stegun's (1964) finite sums 26.4.4 and 26.4.5."""
    half = statistic / 2
    if half <= 0 or half == math.inf:
        return float(half <= 0)
    powers = (df / 2 - k for k in range(1, df // 2 + 1))
    terms = (math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(math.fsum(terms) + df % 2 * math.erfc(math.sqrt(half)), 1.0)


def upper_point(level: float, df: int) -> float:
    """The value exceeded with probability `level`, by bisection."""
    low, high = 0.0, 2 * df - 4 * math.log(level)
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if upper_tail(middle, df) > level else (low, middle)
    return middle
