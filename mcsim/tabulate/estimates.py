"""Estimates from a set of draws, each with its Monte Carlo standard error."""

import numpy as np
from scipy.special import ndtr, ndtri

from mcsim.core.arrays import Floats

Estimate = tuple[float, float]

NOTHING: Estimate = (np.nan, np.nan)


def rate(hits: Floats) -> Estimate:
    if not len(hits):
        return NOTHING
    share = np.count_nonzero(hits) / len(hits)
    return share, float(np.sqrt(share * (1 - share) / len(hits)))


def mean(values: Floats) -> Estimate:
    if not len(values):
        return NOTHING
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))) if len(
        values
    ) > 1 else np.nan


def root_mean_square(deviations: Floats, correction: int = 0) -> Estimate:
    """With `correction=1` and deviations from the mean, the standard deviation. The error is by the delta
    method, so it allows for heavy tails."""
    if len(deviations) <= correction:
        return NOTHING
    square, error = (part * len(deviations) / (len(deviations) - correction) for part in mean(deviations**2))
    return square**0.5, error / (2 * square**0.5) if square else 0.0


def quantiles(ordered: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Quantiles of sorted draws and their errors, sqrt(p (1 - p) / R) over the density.

    The density comes from the spacing of nearby quantiles on the probit scale, where it is nearly constant.
    """
    if not len(ordered):
        return np.full((2, len(probabilities)), np.nan)  # type: ignore[return-value]
    probits = ndtri(probabilities)
    density = np.exp(-(probits**2) / 2) / np.sqrt(2 * np.pi)
    probit_errors = np.sqrt(probabilities * (1 - probabilities) / len(ordered)) / density
    step = np.maximum(0.1, 2 * probit_errors)
    rise = _at(ordered, ndtr(probits + step)) - _at(ordered, ndtr(probits - step))
    return _at(ordered, probabilities), rise / (2 * step) * probit_errors


def _at(ordered: Floats, probabilities: Floats) -> Floats:
    """NumPy's default quantile, without sorting again."""
    position = probabilities * (len(ordered) - 1)
    below, above = (ordered[side(position).astype(int)].astype(float) for side in (np.floor, np.ceil))
    return np.where(below == above, below, below + (position % 1) * (above - below))


def adjusted_rate(values: Floats, null: Floats, level: float) -> Estimate:
    """How often `values` fall below the `level` quantile of the sorted `null` draws.

    The error counts that of the critical value too, through the slope of power in the level.
    """
    if not len(values) or not len(null):
        return NOTHING

    share, error = rate(values < _critical(null, level))
    slope = _power_slope(values, null, level)
    return share, float(np.sqrt(error**2 + slope**2 * level * (1 - level) / len(null)))


def warp_rate(values: Floats, resampled: Floats, level: float) -> Estimate:
    """As `adjusted_rate`, against one bootstrap draw from each replication (Giacomini, Politis and White 2013).

    A statistic and its draw come from one sample, so the error allows for their correlation.
    """
    if not len(values):
        return NOTHING
    null = np.sort(resampled)
    # As for a bootstrap p-value, this rank gives an exact test its level.
    rank = int(level * (len(null) + 1) + 1e-9)
    critical = null[rank - 1] if rank else -np.inf
    rejects, is_beyond = values < critical, resampled <= critical
    return rate(rejects)[0], mean(rejects - _power_slope(values, null, level) * is_beyond)[1]


def _critical(null: Floats, level: float) -> float:
    return float(null[min(int(level * len(null) + 1e-9), len(null) - 1)])


def _power_slope(values: Floats, null: Floats, level: float) -> float:
    step = min(level, 1 - level) / 2
    below, above = (rate(values < _critical(null, at))[0] for at in (level - step, level + step))
    return (above - below) / (2 * step)
