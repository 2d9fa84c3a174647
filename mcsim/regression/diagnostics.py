"""Quick measures of whether series are what a procedure assumes. Each takes a block, with time along its rows."""

import math
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot
from mcsim.regression.wild_sieve import recolour

_MEMORIES = (0.5, 0.65, 0.8, 0.9)

# A series without variation gives nan, which passes no threshold.
_quietly = np.errstate(divide="ignore", invalid="ignore")


class VolatilityShift(NamedTuple):
    """`statistic` has Kolmogorov's distribution if nothing shifts. `ratio` is the larger scale over the smaller."""

    statistic: Floats
    ratio: Floats


def demeaned(series: Floats) -> Floats:
    return series - series.mean(axis=-1, keepdims=True)


def detrended(series: Floats) -> Floats:
    time = demeaned(np.arange(series.shape[-1], dtype=float))
    return demeaned(series) - time * ((series * time).sum(axis=-1, keepdims=True) / (time @ time))


def autocorrelation(series: Floats, lag: int = 1) -> Floats:
    """About the mean. It lies strictly between -1 and 1."""
    return _autocorrelations(_as_rows(series), lag).reshape(series.shape[:-1])


def _as_rows(series: Floats) -> Floats:
    """A copy, so that kernels meet one type of array."""
    return np.array(series, float, order="C").reshape(math.prod(series.shape[:-1]), series.shape[-1])


@kernel(reorder=True)
def _demean(values: Floats) -> float:
    """In place. Returns the mean."""
    total = 0.0
    for t in range(len(values)):
        total += values[t]
    mean = total / len(values)
    for t in range(len(values)):
        values[t] -= mean
    return mean


@kernel
def _autocorrelations(rows: Floats, lag: int) -> Floats:
    found = np.zeros(len(rows))
    for r in range(len(rows)):
        row = rows[r]
        _demean(row)
        found[r] = dot(row[lag:], row) / dot(row, row)
    return found


def ols_root(x: Floats) -> Floats:
    """The slope of each row of x on its own lag and a constant."""
    lagged = x[:, :-1] - x[:, :-1].mean(axis=1, keepdims=True)
    return np.einsum("rt,rt->r", lagged, x[:, 1:] - x[:, :1]) / np.einsum("rt,rt->r", lagged, lagged)


@_quietly
def whitened(series: Floats) -> Floats:
    """The innovations of an AR(1) about the mean."""
    centred = demeaned(series)
    lagged, now = centred[..., :-1], centred[..., 1:]
    root = (lagged * now).sum(axis=-1, keepdims=True) / (lagged * lagged).sum(axis=-1, keepdims=True)
    return demeaned(now - root * lagged)


@_quietly
def evened(series: Floats) -> Floats:
    """Each value brought towards the usual size, with its sign: the root of its size, as a share of the mean."""
    sizes = np.sqrt(np.abs(series))
    return np.sign(series) * sizes / sizes.mean(axis=-1, keepdims=True)


def long_run_variance(series: Floats) -> Floats:
    """That of an AR(1) about the mean."""
    return whitened(series).var(axis=-1) / (1 - autocorrelation(series)) ** 2


def volatility_shift(innovations: Floats) -> VolatilityShift:
    """The CUSUM of the innovations' square-rooted sizes, which heavy tails do not upset as they do squares.

    It is scaled by the long-run variance on either side of its peak, so that clustering does not pass for a
    shift and a large shift does not hide itself.
    """
    found = _volatility_shifts(np.sqrt(np.abs(_as_rows(innovations))))
    return VolatilityShift(*found.reshape(2, *innovations.shape[:-1]))


@kernel
def _volatility_shifts(sizes: Floats) -> Floats:
    """The fields of `VolatilityShift` in two rows. `sizes` are overwritten."""
    count, n = sizes.shape
    found = np.zeros((2, count))
    for r in range(count):
        row = sizes[r]
        mean = _demean(row)
        total, height, first_regime = 0.0, 0.0, 1
        for t in range(n - 1):
            total += row[t]
            if abs(total) > abs(height):
                height, first_regime = total, t + 1
        before, after = height / first_regime, -height / (n - first_regime)
        for t in range(n):
            row[t] -= before if t < first_regime else after
        variance = max(_bartlett_variance(row), dot(row, row) / n)
        found[0, r] = abs(height) / np.sqrt(n * variance)
        found[1, r] = ((mean + max(before, after)) / (mean + min(before, after))) ** 2
    return found


@kernel
def _bartlett_variance(deviations: Floats) -> float:
    """From the sums over a moving window of the square root of the sample's length."""
    n = len(deviations)
    window, total, squares = int(np.sqrt(n)), 0.0, 0.0
    for t in range(n):
        total += deviations[t]
        if t >= window:
            total -= deviations[t - window]
            squares += total * total
    return squares / (n - window) / window


@_quietly
def drift_ratio(series: Floats) -> Floats:
    """The t ratio of the mean change."""
    changes = np.diff(series)
    return changes.mean(axis=-1) / np.sqrt(long_run_variance(changes) / changes.shape[-1])


@_quietly
def trend_ratio(series: Floats) -> Floats:
    """The t ratio of a linear trend, if the series is stationary about it."""
    residuals = detrended(series)
    return np.sqrt(((demeaned(series) - residuals) ** 2).sum(axis=-1) / long_run_variance(residuals))


@_quietly
def gain_over_smoothing(stationary: Floats, wandering: Floats) -> Floats:
    """Twice the log-likelihood ratio of an AR(1) in one set of residuals to a noisy random walk in another."""
    n = wandering.shape[-1]
    return n * np.log(_smoothing_squares(wandering) / n / (whitened(stationary) ** 2).mean(axis=-1))


def _smoothing_squares(series: Floats) -> Floats:
    """The least sum of squared errors of exponential smoothing, which best forecasts a random walk under noise."""
    found = []
    for memory in _MEMORIES:
        errors = np.ascontiguousarray(np.diff(series, prepend=series[..., :1]))
        recolour(errors.reshape(-1, series.shape[-1]), np.array([memory]))
        # The first level is unknown, and its effect fades at the same rate.
        fading = memory ** np.arange(series.shape[-1])
        found.append((errors**2).sum(axis=-1) - (errors * fading).sum(axis=-1) ** 2 / (fading @ fading))
    return np.min(found, axis=0)
