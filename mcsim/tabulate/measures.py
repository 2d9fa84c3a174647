"""Measures of an estimator's performance, alone and as ratios to a baseline's on the same samples."""

from typing import Literal

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.tabulate import estimates
from mcsim.tabulate.estimates import NOTHING, Estimate

Measure = Literal["mean", "bias", "sd", "rmse", "median", "median_bias", "mae", "mse", "variance"]

# These are measures of the error, which is the estimate less the true value.
NEED_TRUTH = ("bias", "rmse", "median_bias", "mae", "mse")
_MEDIANS = ("median", "median_bias")


def estimate(measure: str, values: Floats) -> Estimate:
    """`values` are errors for the measures that need the truth."""
    if measure in _MEDIANS:
        middle, error = estimates.quantiles(np.sort(values), np.array([0.5]))
        return middle[0], error[0] if len(values) > 1 else np.nan
    if measure == "sd":
        return estimates.root_mean_square(values - estimates.mean(values)[0], correction=1)
    if measure == "rmse":
        return estimates.root_mean_square(values)
    if measure == "variance" and len(values) < 2:
        return NOTHING
    return estimates.mean(_terms(measure, values))


def ratio(measure: str, values: Floats, baseline: Floats) -> Estimate:
    """From draws that are paired, replication by replication. The error is by the delta method."""
    (top, _), (bottom, _) = estimate(measure, values), estimate(measure, baseline)
    if len(values) < 2 or not bottom:
        return NOTHING
    effects = _influence(measure, values) - top / bottom * _influence(measure, baseline)
    return top / bottom, estimates.mean(effects)[1] / abs(bottom)


def _terms(measure: str, values: Floats) -> Floats:
    """What the measure is the mean of, or for sd and rmse the root of the mean."""
    if measure in ("variance", "sd"):
        return (values - values.mean()) ** 2 * len(values) / (len(values) - 1)
    if measure in ("mse", "rmse"):
        return values**2
    return np.abs(values) if measure == "mae" else values


def _influence(measure: str, values: Floats) -> Floats:
    """Terms whose mean moves as the measure does, to first order."""
    value, error = estimate(measure, values)
    if measure in _MEDIANS:
        return np.sign(values - value) * error * np.sqrt(len(values))
    if measure in ("sd", "rmse") and value:
        return _terms(measure, values) / (2 * value)
    return _terms(measure, values)
