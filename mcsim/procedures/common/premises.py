"""Checks of what procedures assume, each on a block of samples, with the words that warn a user.

The thresholds were settled on pilot simulations with other seeds and designs than those of the experiment `stress`.
Series have the shape (samples, series, rows), and `names` are theirs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import warn
from mcsim.procedures.root.belts import unit_root_point
from mcsim.regression import diagnostics
from mcsim.regression.choices import RootTrend
from mcsim.regression.unit_root import SHORTEST, unit_root_statistics

# The share of samples with a unit root that are taken for stationary.
_STATIONARY_RISK = 0.04
_SHIFT_STATISTIC, _SHIFT_RATIO = 1.8, 1.8
_DRIFT_RATIO = 2.6
_TREND_STATIONARY_RISK, _TREND_RATIO = 0.025, 3.5
_NEGATIVE_AUTOCORRELATION = -0.3
# Changes look integrated if their autocorrelation is above this, and within this many rows' worth of 1.
_SMOOTH_AUTOCORRELATION, _SMOOTH_ROWS = 0.65, 17


class Caveat(NamedTuple):
    """`raised` is true for the samples that call for a warning. `text` words it for the first sample."""

    raised: Any
    text: str


def any_raised(caveats: Sequence[Caveat]) -> Floats:
    return np.any([caveat.raised for caveat in caveats], axis=0)


def issue(caveats: Sequence[Caveat], others: Sequence[str] = ()) -> list[str]:
    """Warn of what holds for a user's one sample, and return the words for the result to keep."""
    texts = [*(caveat.text for caveat in caveats if caveat.raised[0]), *dict.fromkeys(others)]
    for text in texts:
        warn(text)
    return texts


def _about(raised: Floats, names: Sequence[str], text: str) -> Caveat:
    """`raised` is by sample and series, and those that it marks take the place of {} in `text`."""
    offenders = [name for name, is_raised in zip(names, raised[0].tolist(), strict=True) if is_raised]
    return Caveat(raised.any(axis=1), text.replace("{}", " and ".join(offenders), 1))


def rejects_unit_root(series: Floats, trend: RootTrend, risk: float) -> Floats:
    """By sample and series, whether the ADF test rejects a unit root."""
    size, count, n = series.shape
    if n < SHORTEST:
        return np.zeros((size, count), bool)
    statistics, _ = unit_root_statistics(series.reshape(-1, n), "adf", trend, "bic")
    return statistics.reshape(size, count) < unit_root_point(trend, n, risk)


def reverts_to_a_trend(series: Floats, risk: float) -> Floats:
    return (diagnostics.trend_ratio(series) > _TREND_RATIO) & rejects_unit_root(series, "ct", risk)


def looks_stationary(series: Floats, share: float = 1.0) -> Floats:
    """About a mean or about a trend, at that `share` of the usual risk."""
    risk = share * _STATIONARY_RISK
    return rejects_unit_root(series, "c", risk) | reverts_to_a_trend(series, risk / 4)


def trend_stationary(series: Floats, names: Sequence[str], remedy: str) -> Caveat:
    raised = reverts_to_a_trend(series, _TREND_STATIONARY_RISK / len(names))
    return _about(raised, names, f"There is a trend in {{}}, and no unit root. {remedy}")


def no_unit_root(series: Floats, names: Sequence[str], has_trend: bool, remedy: str) -> Caveat:
    share = 1 / len(names)
    raised = (
        rejects_unit_root(series, "ct", share * _STATIONARY_RISK)
        if has_trend
        else looks_stationary(series, share)
    )
    return _about(raised, names, f"A unit root is rejected for {{}}. {remedy}")


def wandering(series: Floats, names: Sequence[str], remedy: str) -> Caveat:
    """For series that are taken to be stationary about a mean."""
    return _about(
        ~rejects_unit_root(series, "c", 0.10), names, f"A unit root is not rejected for {{}}. {remedy}"
    )


def twice_integrated(
    series: Floats, names: Sequence[str], has_quadratic_trend: bool = False, lag: int = 1
) -> Caveat:
    changes = series[..., lag:] - series[..., :-lag]
    autocorrelations = diagnostics.autocorrelation(
        diagnostics.detrended(changes) if has_quadratic_trend else changes
    )
    # Changes over several rows overlap, which alone takes them 1 - 1 / lag of the way to 1.
    gaps = 1 - autocorrelations
    raised = (lag * gaps < 1 - _SMOOTH_AUTOCORRELATION) & (changes.shape[-1] * gaps < _SMOOTH_ROWS)
    return _about(
        raised,
        names,
        "The changes in {} are themselves so persistent that the data may be I(2), for which these results do not "
        "hold. Check with root_interval on the differences, and use differences or growth rates in their place.",
    )


def alternates(series: Floats, lag: int = 1) -> Floats:
    return diagnostics.autocorrelation(series, lag) < _NEGATIVE_AUTOCORRELATION


def over_differenced(series: Floats, names: Sequence[str], remedy: str) -> Caveat:
    return _about(
        alternates(np.diff(series)),
        names,
        f"Each change in {{}} tends to undo the last, as it would in a noisy or a stationary series. {remedy}",
    )


def drifts(series: Floats) -> Floats:
    # The threshold grows so that many series raise about as many false alarms as one.
    return diagnostics.drift_ratio(series) ** 2 > _DRIFT_RATIO**2 + 2 * np.log(series.shape[1])


def drifting(series: Floats, names: Sequence[str], remedy: str) -> Caveat:
    raised = drifts(series) | reverts_to_a_trend(series, _TREND_STATIONARY_RISK / len(names))
    return _about(raised, names, f"There is a drift in {{}}, which the model leaves out. {remedy}")


def volatility_shifts(innovations: Floats, names: Sequence[str], remedy: str) -> Caveat:
    shift = diagnostics.volatility_shift(innovations)
    raised = (shift.statistic > _SHIFT_STATISTIC) & (shift.ratio > _SHIFT_RATIO)
    return _about(raised, names, f"The volatility of {{}} shifts within the sample. {remedy}")


def persistent(errors: Floats, fewest: float, remedy: str) -> Caveat:
    """For errors that hold as little information as `fewest` independent ones."""
    autocorrelations = diagnostics.autocorrelation(errors)
    raised = errors.shape[-1] * (1 - autocorrelations) / (1 + autocorrelations) < fewest
    text = (
        f"The errors have an autocorrelation of {autocorrelations[0].max():.2f}, so they are worth fewer than "
        f"{fewest:g} independent observations. The sample may be too short, or the series not cointegrated. {remedy}"
    )
    return Caveat(raised.any(axis=1), text)


def alternating(errors: Floats, remedy: str) -> Caveat:
    return Caveat(
        alternates(errors).any(axis=1), f"The errors are strongly negatively autocorrelated. {remedy}"
    )


def bootstrap_disagrees(tabulated: Floats, resampled: Floats) -> Caveat:
    """For tests of unit roots. The p-values are by sample and test."""
    return Caveat(
        ((tabulated <= 0.01) & (resampled > 0.05)).any(axis=1),
        "The table rejects a unit root that the bootstrap does not. The bootstrap can hardly tell a series that "
        "reverts quickly from a unit root under much noise, so its acceptance says little here. Unless you "
        "suspect such noise or a shift in volatility, go by the table.",
    )
