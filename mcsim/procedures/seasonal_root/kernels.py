"""The regression of a seasonal difference on the filtered levels and on its own lags."""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import cholesky, dot, solve_lower
from mcsim.regression.unit_root import best_lags


@kernel
def fit_levels(
    series: Floats, filters: Floats, constants: int, has_trend: bool, most: int, penalty: float
) -> tuple[Floats, Floats, Ints]:
    """By sample, the filtered levels' coefficients, their covariance and the lags; nan if singular.

    `constants` is 0, 1 or the number of seasons. With a `penalty` for each lag, up to `most` are chosen.
    """
    size, period = len(series), len(filters)
    coefficients, covariances = np.full((size, period), np.nan), np.full((size, period, period), np.nan)
    used, factor = np.full(size, most), np.empty((period + most + 1, period + most + 1))
    for r in range(size):
        is_regular = _factor(series[r], filters, constants, has_trend, most, factor)
        # A series that is flat for long is singular at the longest lags.
        while penalty > 0 and not is_regular and used[r] > 0:
            used[r] -= 1
            is_regular = _factor(series[r], filters, constants, has_trend, used[r], factor)
        if not is_regular:
            continue
        if penalty > 0:
            used[r] = best_lags(factor, period, used[r], penalty)
            _factor(series[r], filters, constants, has_trend, used[r], factor)
        last = period + used[r]
        df = series.shape[1] - 2 * last - constants - int(has_trend)
        # Row i is column i of inv(L), so the rows' products are the inverse of the moments.
        inverse = np.eye(period, last)
        for i in range(period):
            solve_lower(factor, inverse[i], last)
            coefficients[r, i] = dot(inverse[i], factor[last])
            for j in range(i + 1):
                covariance = dot(inverse[i], inverse[j]) * factor[last, last] ** 2 / df
                covariances[r, i, j] = covariances[r, j, i] = covariance
    return coefficients, covariances, used


@kernel
def _factor(x: Floats, filters: Floats, constants: int, has_trend: bool, lags: int, factor: Floats) -> bool:
    """The Cholesky factor of the moments of (filtered levels, lagged differences, difference), given the terms."""
    period = len(filters)
    first, count = period + lags, period + lags + 1
    rows, levels = len(x) - first, x - x[0] if constants else x.copy()
    columns, time = np.zeros((count, rows)), np.arange(float(rows))
    for i in range(period):
        for lag in range(period):
            weight, lagged = filters[i, lag], levels[first - 1 - lag :]
            for t in range(rows):
                columns[i, t] += weight * lagged[t]
    for i in range(period, count):
        now = first if i == count - 1 else first - (i - period + 1)
        for t in range(rows):
            columns[i, t] = x[now + t] - x[now + t - period]
    _demean(time, constants)
    for i in range(count):
        before = dot(columns[i], columns[i])
        _demean(columns[i], constants)
        if has_trend:
            slope = dot(columns[i], time) / dot(time, time)
            for t in range(rows):
                columns[i, t] -= slope * time[t]
        for j in range(i + 1):
            factor[i, j] = dot(columns[i], columns[j])
        if not factor[i, i] > 1e-24 * before:  # Only rounding is left.
            return False
    return cholesky(factor, count)


@kernel
def _demean(column: Floats, constants: int) -> None:
    for season in range(constants):
        own = column[season::constants]
        own -= own.mean()
