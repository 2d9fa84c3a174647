"""P-values and critical values of the tabulated statistics, and of users' own."""

import math
import os
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.declaration import REQUIRED, load, offered
from mcsim.core.errors import InputError, suggest
from mcsim.core.options import between, choice, integer
from mcsim.distributions.surfaces import saved_distribution

File = str | os.PathLike[str] | None


@overload
def pvalue(
    statistic: str, value: float, n: int | None = None, *, surface: File = None, **keys: Any
) -> float: ...
@overload
def pvalue(
    statistic: str,
    value: Sequence[float] | Floats,
    n: int | None = None,
    *,
    surface: File = None,
    **keys: Any,
) -> Floats: ...
def pvalue(statistic: str, value: Any, n: int | None = None, *, surface: File = None, **keys: Any) -> Any:
    """Find the p-value of a test statistic that you have already computed.

    It is the probability, under the null hypothesis, of a value at least as far into the tail where the test
    rejects.

    Args:
        statistic: A name such as "supf" or "trace"; `mcsim list statistics` shows them all with their keys.
        value: The statistic's value, or an array of values.
        n: The number of rows in the statistic's sums. None is the limit.
        surface: A file that a table of kind "surface" saved. `statistic` is then one of its outputs.
        keys: What the distribution depends on, such as `m2` or `trends`; for a surface, the keys of its grid.

    Returns:
        A float, or an array of the shape of `value`.

    References:
        MacKinnon (1996), for response surfaces.

    Examples:
        >>> round(mcsim.pvalue("supf", 14.2, n=120, m2=1), 3)
        0.015
    """
    values = _numbers(value, "The value of the statistic")
    return _distribution(statistic, n, surface, keys).pvalue(values)


@overload
def critical_value(
    statistic: str, level: float, n: int | None = None, *, surface: File = None, **keys: Any
) -> float: ...
@overload
def critical_value(
    statistic: str,
    level: Sequence[float] | Floats,
    n: int | None = None,
    *,
    surface: File = None,
    **keys: Any,
) -> Floats: ...
def critical_value(
    statistic: str, level: Any, n: int | None = None, *, surface: File = None, **keys: Any
) -> Any:
    """Find the critical value of a test, which is the value of its statistic whose p-value is `level`.

    Args:
        statistic: A name such as "supf" or "trace"; `mcsim list statistics` shows them all with their keys.
        level: The probability in the tail where the test rejects, or an array of them.
        n: The number of rows in the statistic's sums. None is the limit.
        surface: A file that a table of kind "surface" saved. `statistic` is then one of its outputs.
        keys: What the distribution depends on, such as `m2` or `trends`; for a surface, the keys of its grid.

    Returns:
        A float, or an array of the shape of `level`.

    References:
        MacKinnon (1996), for response surfaces.

    Examples:
        >>> mcsim.critical_value("trace", [0.10, 0.05], trends=2).round(1).tolist()
        [13.4, 15.5]
    """
    levels = _numbers(level, "level")
    checked = [between("level", each, 0, 1) for each in levels.ravel().tolist()]
    found = list(map(_distribution(statistic, n, surface, keys).critical_value, checked))
    return np.reshape(found, levels.shape) if levels.ndim else found[0]


def _numbers(given: Any, name: str) -> Floats:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "fiu" or np.isnan(values).any():
        raise InputError(f"{name} must be a number or an array of numbers, not {given!r}.")
    return values.astype(float)


def _distribution(statistic: str, n: Any, surface: File, keys: dict[str, Any]) -> Any:
    n = None if n is None or (isinstance(n, float) and n == math.inf) else integer("n", n, 1)
    if surface is not None:
        return saved_distribution(surface, statistic, n, keys)
    statistic = choice("statistic", statistic, offered("statistics"))
    package, (reference, options) = offered("statistics")[statistic]
    declared = options.declared()
    if unknown := [key for key in keys if key not in declared]:
        problem = f"The distribution of {statistic} does not depend on {unknown[0]}."
        raise InputError(f"{problem} {suggest(unknown[0], declared)}", unknown[0])
    if missing := [key for key, each in declared.items() if each.default is REQUIRED and key not in keys]:
        raise InputError(f"The distribution of {statistic} depends on {missing[0]}. Give it.", missing[0])
    return load(package, reference).distribution(n, options.checked(keys))
