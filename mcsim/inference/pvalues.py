"""P-values and critical values of the tabulated statistics, and of users' own."""

import math
import numbers
import os
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.options import between, integer
from mcsim.distributions.families import null_distribution
from mcsim.distributions.surfaces import saved_distribution


def pvalue(
    statistic: str,
    value: float,
    n: int | None = None,
    *,
    surface: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> float:
    """The p-value of a statistic in a sample of n rows; `n=None` is the limit.

    "supf", "meanf" and "lc" take `m2`, `p`, `trim`, `equations`, and `source`: "surface", or Hansen's (1992)
    cubics as "printed" or "refitted". "trace" and "max_eigen" take `trends` and `deterministic`.

    With `surface`, a file that a table of kind "surface" saved, `statistic` is one of its outputs and `keys`
    are the other keys of its grid.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value):
        raise InputError(f"The value of the statistic must be a number, not {value!r}.")
    return float(_distribution(statistic, n, surface, keys).pvalue(float(value)))


def critical_value(
    statistic: str,
    level: float,
    n: int | None = None,
    *,
    surface: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> float:
    """The value whose p-value is `level`: 0.05 gives the upper 5% point. Other arguments are `pvalue`'s."""
    level = between("level", level, 0, 1)
    return float(_distribution(statistic, n, surface, keys).critical_value(level))


def _distribution(
    statistic: str, n: Any, surface: str | os.PathLike[str] | None, keys: dict[str, Any]
) -> Any:
    n = None if n is None or n == math.inf else integer("n", n, 1)
    if surface is None:
        return null_distribution(statistic, n, keys)
    return saved_distribution(surface, statistic, n, keys)
