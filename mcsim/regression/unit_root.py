"""The ADF statistic, and the DF-GLS statistic of Elliott, Rothenberg and Stock (1996)."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.linalg import cholesky, dot
from mcsim.regression.choices import TERMS, LagRule, Polynomial, RootTest

SHORTEST = 10
C_BAR = {"c": -7.0, "ct": -13.5}
_ONES, _TIME, _SQUARE, _LEVEL, _CHANGE = range(5)


class LagSearch(NamedTuple):
    """A `LagRule` for kernels. With no `penalty` for a lag there is no search, and the `most` are used."""

    most: int
    penalty: float
    is_modified: bool


def check_length(n: int, lags: LagRule | None, key: str = "lags") -> None:
    needed = SHORTEST + 2 * lags if isinstance(lags, int) else SHORTEST
    if n >= needed:
        return
    problem = f"The unit-root regression needs {needed} observations and has {n}."
    if needed == SHORTEST:
        raise InputError(f"{problem} Use a longer sample.", "n")
    raise InputError(f"{problem} Use fewer lags or a longer sample.", key)


def schwert_lags(n: int) -> int:
    """Schwert's (1989) rule for the longest lag that a criterion should try."""
    return int(12 * (n / 100) ** 0.25)


def most_lags(n: int) -> int:
    """Schwert's rule, as far as the sample allows."""
    return max(min(schwert_lags(n), (n - SHORTEST) // 3), 0)


def lag_search(n: int, lags: LagRule | None) -> LagSearch:
    """A criterion chooses among 0 to `most_lags` lags, compared on a common sample. None stands for BIC."""
    if isinstance(lags, int):
        return LagSearch(lags, 0.0, False)
    most = most_lags(n)
    return LagSearch(most, 2.0 if lags in ("aic", "maic") else float(np.log(n - 1 - most)), lags == "maic")


def unit_root_statistics(
    series: Floats, test: RootTest, trend: Polynomial, lags: LagRule | None
) -> tuple[Floats, Ints]:
    """The t ratio on the lagged level for each row of `series`, nan if singular, and the lags used."""
    n, c_bar = series.shape[1], C_BAR[trend] if test == "dfgls" else 0.0
    statistics, used = np.empty(len(series)), np.empty(len(series), np.int64)
    _statistics(
        np.ascontiguousarray(series),
        TERMS[trend],
        c_bar,
        lag_search(n, lags),
        np.empty((5, n)),
        statistics,
        used,
    )
    return statistics, used


@kernel
def _statistics(
    series: Floats,
    terms: int,
    c_bar: float,
    search: LagSearch,
    rows: Floats,
    statistics: Floats,
    used: Ints,
) -> None:
    n = series.shape[1]
    for t in range(n):
        rows[_ONES, t], rows[_TIME, t] = 1.0, t - (n - 1) / 2
        rows[_SQUARE, t] = rows[_TIME, t] ** 2
    moments = np.empty((search.most + 5, search.most + 5))
    # After GLS detrending the regression has no deterministic terms.
    kept = terms if c_bar == 0 else 0
    for r in range(len(series)):
        _detrend(series[r], terms, c_bar, rows)
        lags = search.most
        is_regular = _factor(rows, kept, lags, moments)
        if search.penalty > 0:
            # A series that is flat for long is singular at the longest lags.
            while not is_regular and lags > 0:
                lags -= 1
                is_regular = _factor(rows, kept, lags, moments)
            if is_regular:
                lags = chosen_lags(moments, kept, lags, n - 1 - lags, search)
            is_regular = _factor(rows, kept, lags, moments)
        used[r] = lags
        statistics[r] = t_ratio(moments, kept, lags, n - 1 - lags) if is_regular else np.nan


@kernel(reorder=True)
def _detrend(x: Floats, terms: int, c_bar: float, rows: Floats) -> None:
    """Fill in levels and changes, less the trend fitted to quasi-differences at 1 + c_bar / n.

    With c_bar = 0 that is the line through the end points, which only keeps the moments accurate.
    """
    n, gap = len(x), -c_bar / len(x)
    start = x[0] if terms else 0.0
    on_ones = on_time = 0.0
    for t in range(n - 1):
        quasi = x[t + 1] - x[t] + gap * (x[t] - start)
        on_ones += gap * quasi
        on_time += (1 + gap * t) * quasi
    ones = 1 + (n - 1) * gap * gap
    intercept, slope = on_ones / ones, 0.0
    if terms >= 2:
        cross = gap * (n - 1) * (1 + gap * (n - 2) / 2)
        time = (n - 1) * (1 + gap * (n - 2) + gap * gap * (n - 2) * (2 * n - 3) / 6)
        slope = (on_time - cross * intercept) / (time - cross * cross / ones)
        intercept -= slope * cross / ones
    level, change = rows[_LEVEL], rows[_CHANGE]
    for t in range(n - 1):
        level[t] = x[t] - start - intercept - slope * t
        change[t] = x[t + 1] - x[t] - slope


@kernel
def _factor(rows: Floats, terms: int, lags: int, moments: Floats) -> bool:
    """The Cholesky factor of the moments of (deterministic terms, level, lagged changes, change)."""
    size, length = terms + lags + 2, rows.shape[1] - 1 - lags
    for i in range(size):
        row, start = _column(i, terms, lags)
        for j in range(i + 1):
            other, other_start = _column(j, terms, lags)
            moments[i, j] = dot(rows[row, start : start + length], rows[other, other_start:])
    return cholesky(moments, size)


@kernel
def _column(i: int, terms: int, lags: int) -> tuple[int, int]:
    """Where column i of the regression is found: its row of `rows`, and the time at which it starts."""
    if i < terms:
        return i, lags  # _ONES, _TIME or _SQUARE
    if i == terms:
        return _LEVEL, lags
    if i <= terms + lags:
        return _CHANGE, lags - (i - terms)
    return _CHANGE, lags


@kernel
def chosen_lags(factor: Floats, terms: int, most: int, length: int, search: LagSearch) -> int:
    """From the Cholesky factor of the moments of (terms, level, `most` lagged changes, change) in `length` rows."""
    if search.is_modified:
        return _best_modified_lags(factor, terms, most, length)
    return best_lags(factor, terms + 1, most, search.penalty / length)


@kernel
def best_lags(factor: Floats, fixed: int, most: int, penalty: float) -> int:
    """From the Cholesky factor of the moments of `fixed` regressors, `most` lags and the outcome."""
    last = fixed + most
    best, lowest, squares = 0, np.inf, 0.0
    for lags in range(most, -1, -1):
        squares += factor[last, fixed + lags] ** 2
        if np.log(squares) + penalty * lags <= lowest:
            best, lowest = lags, np.log(squares) + penalty * lags
    return best


@kernel
def _best_modified_lags(factor: Floats, terms: int, most: int, length: int) -> int:
    """Ng and Perron's (2001) MAIC, which also charges for how far the level's coefficient is from zero."""
    last = terms + most + 1
    best, lowest, estimate = 0, np.inf, 0.0
    for i in range(terms, last):
        _fill_inverse(factor, terms, i, last)
        estimate += factor[i, last] * factor[last, i]
        variance = dot(factor[last, i + 1 : last + 1], factor[last, i + 1 :]) / length
        criterion = (
            np.log(variance) + 2 * ((estimate * factor[terms, terms]) ** 2 / variance + i - terms) / length
        )
        if criterion < lowest:
            best, lowest = i - terms, criterion
    return best


@kernel
def _fill_inverse(factor: Floats, terms: int, i: int, last: int) -> None:
    """Entry i of column `terms` of inv(L), from those before it. They are kept above the diagonal."""
    entry = 1.0 if i == terms else 0.0
    for j in range(terms, i):
        entry -= factor[i, j] * factor[j, last]
    factor[i, last] = entry / factor[i, i]


@kernel
def t_ratio(factor: Floats, terms: int, lags: int, length: int) -> float:
    """Column `terms` of inv(L) gives both the level's coefficient and its variance."""
    last = terms + lags + 1
    estimate = variance = 0.0
    for i in range(terms, last):
        _fill_inverse(factor, terms, i, last)
        estimate += factor[i, last] * factor[last, i]
        variance += factor[i, last] ** 2
    return estimate / (factor[last, last] * np.sqrt(variance / (length - last)))
