"""Zivot and Andrews' (1992) t ratios at every date, in one pass over the sample."""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot
from mcsim.regression.least_squares import orthonormalise, project_out

# The regression needs this many rows in each regime.
FEWEST_IN_REGIME = 2

# A column counts as explained when this share of its sum of squares is left.
_TOLERANCE = 1e-11
_STEP, _KINK, _LEVEL, _CHANGE = range(4)


@kernel
def break_ratios(series: Floats, lags: Ints) -> Floats:
    """By sample, by what breaks (level, trend, both) and by the first row of the new regime; inf where the
    regression is singular, and nan where it fits exactly.

    The step and the kink are zero before the date, so their products with any column are sums from the end.
    """
    size, n = series.shape
    ratios, moments, swept = np.full((size, 3, n), np.inf), np.empty((4, 4)), np.empty((4, 4))
    for r in range(size):
        count, rows = 2 + lags[r], n - 1 - lags[r]
        columns, triangle = _columns(series[r], lags[r]), np.empty((count, count))
        if not orthonormalise(columns[:count], triangle):
            continue
        level, change = columns[count], columns[count + 1]
        levels, changes = (
            project_out(columns, count, level, triangle[0]),
            project_out(columns, count, change, triangle[0]),
        )
        moments[_LEVEL, _LEVEL], moments[_CHANGE, _LEVEL], moments[_CHANGE, _CHANGE] = (
            levels,
            dot(level, change),
            changes,
        )
        on_step, on_kink, df = np.zeros(count + 2), np.zeros(count + 2), rows - count - 1
        for after in range(1, rows - FEWEST_IN_REGIME + 1):
            for j in range(count + 2):
                on_step[j] += columns[j, rows - after]
                on_kink[j] += on_step[j]
            if after >= FEWEST_IN_REGIME:
                _fill_dummies(float(after), on_step, on_kink, moments)
                _sweep(moments, _KINK, after**3 / 3, swept)
                ratios[r, 1, n - after] = _t_ratio(swept, df - 1, levels, changes)
                _sweep(moments, _STEP, after, swept)
                ratios[r, 0, n - after] = _t_ratio(swept, df - 1, levels, changes)
                _sweep(swept, _KINK, after**3 / 3, swept)
                ratios[r, 2, n - after] = _t_ratio(swept, df - 2, levels, changes)
    return ratios


@kernel
def _columns(x: Floats, lags: int) -> Floats:
    """As rows: the constant, the trend, the lagged changes, the lagged level and the change."""
    rows = len(x) - 1 - lags
    columns = np.empty((lags + 4, rows))
    for t in range(rows):
        now = t + lags + 1
        columns[0, t], columns[1, t] = 1.0, t
        for lag in range(1, lags + 1):
            columns[1 + lag, t] = x[now - lag] - x[now - lag - 1]
        columns[lags + 2, t], columns[lags + 3, t] = x[now - 1] - x[0], x[now] - x[now - 1]
    return columns


@kernel
def _fill_dummies(after: float, on_step: Floats, on_kink: Floats, moments: Floats) -> None:
    """The dummies' part of the lower triangle, given the orthonormal columns that come first in their products."""
    steps, cross, kinks = after, after * (after + 1) / 2, after * (after + 1) * (2 * after + 1) / 6
    count = len(on_step) - 2
    for j in range(count):
        steps -= on_step[j] * on_step[j]
        cross -= on_step[j] * on_kink[j]
        kinks -= on_kink[j] * on_kink[j]
    moments[_STEP, _STEP], moments[_KINK, _STEP], moments[_KINK, _KINK] = steps, cross, kinks
    for j in range(2):
        moments[_LEVEL + j, _STEP], moments[_LEVEL + j, _KINK] = on_step[count + j], on_kink[count + j]


@kernel
def _sweep(moments: Floats, dummy: int, scale: float, out: Floats) -> None:
    """Take a dummy out of the columns after it. `scale` is about its sum of squares at the start."""
    inverse = 1 / moments[dummy, dummy] if moments[dummy, dummy] > _TOLERANCE * scale else np.nan
    for i in range(dummy + 1, 4):
        for j in range(dummy + 1, i + 1):
            out[i, j] = moments[i, j] - moments[i, dummy] * moments[j, dummy] * inverse


@kernel
def _t_ratio(moments: Floats, df: int, levels: float, changes: float) -> float:
    level, cross = moments[_LEVEL, _LEVEL], moments[_CHANGE, _LEVEL]
    unexplained = level * moments[_CHANGE, _CHANGE] - cross * cross
    if not level > _TOLERANCE * levels:
        return np.inf
    return cross * np.sqrt(df / unexplained) if unexplained > _TOLERANCE * level * changes else np.nan
