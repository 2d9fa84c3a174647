"""The ADF, Zt and Za statistics of a regression's residuals, at each of many sets of break dates."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import cholesky, dot
from mcsim.regression.least_squares import orthonormalise
from mcsim.regression.regimes import EXACT_FIT, fill_residuals, fit_between, fit_from_sums, running_moments
from mcsim.regression.unit_root import LagSearch, chosen_lags, t_ratio

ADF, ZT, ZA, LAGS, BANDWIDTH, _FIGURES = range(6)

_WIDEST_SHARE = 0.25


class Settings(NamedTuple):
    terms: int  # powers of time
    breaking: int  # how many of the terms and the regressors break, from the constant on
    lags: LagSearch
    bandwidth: float  # 0 to choose it from the data


@kernel
def figures_by_date(samples: Floats, edges: Ints, settings: Settings) -> Floats:
    """By sample and row of `edges`, which bound the regimes: the figures named above, or nan."""
    size, n, width = samples.shape[0], samples.shape[1], settings.terms + samples.shape[2]
    regimes, most = edges.shape[1] - 1, settings.lags.most
    found, columns = np.full((size, len(edges), _FIGURES), np.nan), np.empty((width, n))
    moments, weights = np.empty((regimes, width, width)), np.empty((regimes, width))
    e, changes, errors = np.empty(n), np.empty(n - 1), np.empty(n - 1)
    products, factor = np.empty(most + 1), np.empty((most + 2, most + 2))
    for r in range(size):
        if _fill_columns(samples[r], settings.terms, columns) == 0:
            continue
        sums = running_moments(columns, n if regimes > 1 else 0)
        for k in range(len(edges)):
            if regimes == 1:
                for t in range(n):
                    e[t] = columns[width - 1, t]
            else:
                fit_from_sums(sums, edges[k], settings.breaking, moments, weights)
                fill_residuals(columns, edges[k], weights, e)
            squares = dot(e, e)
            if squares > EXACT_FIT:
                for t in range(n - 1):
                    changes[t] = e[t + 1] - e[t]
                found[r, k, ADF], found[r, k, LAGS] = _adf(
                    e, changes, squares, settings.lags, products, factor
                )
                found[r, k, ZT], found[r, k, ZA], found[r, k, BANDWIDTH] = _phillips(
                    e, changes, squares, products[0], settings.bandwidth, errors
                )
    return found


@kernel
def residuals_at(samples: Floats, edges: Ints, terms: int, breaking: int) -> Floats:
    """Of each sample, in the regimes that its own row of `edges` bounds."""
    size, n, width = samples.shape[0], samples.shape[1], terms + samples.shape[2]
    residuals, columns = np.empty((size, n)), np.empty((width, n))
    for r in range(size):
        scale = _fill_columns(samples[r], terms, columns)
        fit_between(columns, edges[r], breaking, residuals[r])
        for t in range(n):
            residuals[r, t] *= scale
    return residuals


@kernel
def _fill_columns(sample: Floats, terms: int, columns: Floats) -> float:
    """The terms, the regressors and y, made orthonormal. That changes the residuals only in scale, which is
    returned, or 0 if the regression is singular."""
    n, count = sample.shape
    for t in range(n):
        for power in range(terms):
            columns[power, t] = (t / n - 0.5) ** power
        for j in range(count):
            source = (j + 1) % count
            columns[terms + j, t] = sample[t, source] - (sample[0, source] if terms else 0.0)
    triangle = np.empty((len(columns), len(columns)))
    is_regular = orthonormalise(columns, triangle)
    return triangle[-1, -1] if is_regular else 0.0


@kernel
def _adf(
    e: Floats, changes: Floats, squares: float, search: LagSearch, products: Floats, factor: Floats
) -> tuple[float, int]:
    """The t ratio and the lags. `products` gets the sums of each change times an earlier one."""
    for lag in range(search.most + 1):
        products[lag] = dot(changes[lag:], changes)
    lags = search.most
    is_regular = _factor(e, changes, squares, products, lags, factor)
    if search.penalty > 0:
        while not is_regular and lags > 0:
            lags -= 1
            is_regular = _factor(e, changes, squares, products, lags, factor)
        if is_regular:
            lags = chosen_lags(factor, 0, lags, len(changes) - lags, search)
            is_regular = _factor(e, changes, squares, products, lags, factor)
    return t_ratio(factor, 0, lags, len(changes) - lags) if is_regular else np.nan, lags


@kernel
def _factor(e: Floats, changes: Floats, squares: float, products: Floats, lags: int, factor: Floats) -> bool:
    """The Cholesky factor of the moments of the level, the lagged changes and the change.

    Moving a sum back by a row changes only its two ends, so no moment needs a pass over the sample.
    """
    rows, last = len(changes), lags + 1
    factor[0, 0] = squares - e[rows] ** 2
    for t in range(lags):
        factor[0, 0] -= e[t] ** 2
    with_level = 0.0
    for gap in range(lags + 1):
        with_change = products[gap]
        for t in range(gap, lags):
            with_change -= changes[t] * changes[t - gap]
        if gap == 0:
            with_level = (e[rows] ** 2 - e[lags] ** 2 - with_change) / 2
        column = gap if gap else last
        factor[column, 0], factor[last, column] = with_level, with_change
        moved = with_change
        for lag in range(1, lags - gap + 1):
            moved += changes[lags - lag] * changes[lags - lag - gap]
            moved -= changes[rows - lag] * changes[rows - lag - gap]
            factor[lag + gap, lag] = moved
        if gap < lags:
            with_level += with_change + e[lags] * changes[lags - 1 - gap] - e[rows] * changes[rows - 1 - gap]
    return cholesky(factor, lags + 2)


@kernel
def _phillips(
    e: Floats, changes: Floats, squares: float, squared_changes: float, bandwidth: float, errors: Floats
) -> tuple[float, float, float]:
    """Zt, Za and the bandwidth (Phillips and Ouliaris 1990). The chosen one is Andrews' (1991), for an AR(1)."""
    n, levels = len(e), squares - e[-1] ** 2
    cross = (e[-1] ** 2 - e[0] ** 2 - squared_changes) / 2
    slope = cross / levels
    for t in range(n - 1):
        errors[t] = changes[t] - slope * e[t]
    variance, first = squared_changes - slope * cross, dot(errors[1:], errors)
    if bandwidth == 0:
        root = first / variance
        bandwidth = min(1.1447 * np.cbrt((n - 1) * (2 * root / (1 - root * root)) ** 2), _WIDEST_SHARE * n)
    one_sided, lag = 0.0, 1
    while lag < min(bandwidth, n - 1):
        one_sided += (1 - lag / bandwidth) * (first if lag == 1 else dot(errors[lag:], errors))
        lag += 1
    corrected = (cross - one_sided) / levels
    return corrected * np.sqrt(n * levels / (variance + 2 * one_sided)), n * corrected, bandwidth
