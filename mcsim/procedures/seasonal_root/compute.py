"""The HEGY tests on a block of series, for a simulation and for a user's data alike."""

import functools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.seasonal_root.kernels import fit_levels
from mcsim.procedures.seasonal_root.options import HegyFKeys, HegyTKeys, SeasonalRootOptions
from mcsim.procedures.seasonal_root.statistics import HEGY_F, HEGY_T, fewest_rows
from mcsim.regression import diagnostics
from mcsim.regression.unit_root import schwert_lags
from mcsim.regression.wild_sieve import sieve_statistics


class Hypothesis(NamedTuple):
    """The filtered `levels` whose coefficients are zero, and the `frequency` that keys the distribution."""

    levels: slice
    frequency: Any

    @property
    def is_t_ratio(self) -> bool:
        return self.frequency in ("zero", "highest")


class Fitted(NamedTuple):
    coefficients: Floats
    covariances: Floats
    lags: Ints

    def statistic(self, hypothesis: Hypothesis) -> Floats:
        own = self.coefficients[:, hypothesis.levels]
        covariances = self.covariances[:, hypothesis.levels, hypothesis.levels]
        if hypothesis.is_t_ratio:
            return own[:, 0] / np.sqrt(covariances[:, 0, 0])
        return (own * np.linalg.solve(covariances, own[:, :, np.newaxis])[:, :, 0]).mean(axis=1)


@functools.cache
def hypotheses(period: int) -> dict[str, Hypothesis]:
    """By the frequency's name, and then jointly."""
    highest = period // 2
    names = {1: "annual", 2: "semiannual"} | {cycles: f"{cycles}_a_year" for cycles in range(3, highest + 1)}
    return {
        "zero": Hypothesis(slice(0, 1), "zero"),
        **{
            names[cycles]: Hypothesis(slice(2 * cycles - 1, 2 * cycles + 1), "pair")
            for cycles in range(1, highest)
        },
        names[highest]: Hypothesis(slice(period - 1, period), "highest"),
        "seasonal": Hypothesis(slice(1, period), "seasonal"),
        "all": Hypothesis(slice(0, period), "all"),
    }


@functools.cache
def _filters(period: int) -> Floats:
    """The weights on the last year's levels that leave only one frequency's roots."""
    angles = 2 * np.pi / period * np.outer(np.arange(1, period // 2 + 1), np.arange(1, period + 1))
    waves = np.stack([np.cos(angles), -np.sin(angles)], axis=1).reshape(period, period)
    return np.vstack([np.ones(period), waves[:-1]]).round(15)


def check(n: int, period: int, options: SeasonalRootOptions) -> None:
    options.check_model()
    lags = options.lags if isinstance(options.lags, int) else 0
    if n < (needed := period + fewest_rows(period) + 2 * lags):
        remedy = "fewer lags or a longer sample" if lags else "a longer sample"
        raise InputError(
            f"The regression needs {needed} observations and has {n}. Use {remedy}.", "lags" if lags else "n"
        )


def most_lags(n: int, period: int) -> int:
    """Schwert's rule, or a year and one period if that is more, as far as the sample allows."""
    return min(max(schwert_lags(n), period + 1), (n - period - fewest_rows(period)) // 4)


def fit(series: Floats, period: int, options: SeasonalRootOptions) -> Fitted:
    if isinstance(options.lags, int):
        most, penalty = options.lags, 0.0
    else:
        most = most_lags(series.shape[1], period)
        rows = series.shape[1] - period - most
        penalty = (2.0 if options.lags == "aic" else np.log(rows)) / rows
    constants = period if options.seasonal else int(options.trend != "n")
    return Fitted(
        *fit_levels(
            np.ascontiguousarray(series), _filters(period), constants, options.trend == "ct", most, penalty
        )
    )


def null_distribution(hypothesis: Hypothesis, rows: int, options: SeasonalRootOptions) -> Distribution:
    keys: dict[str, Any] = {
        "period": options.period,
        "trend": options.trend,
        "seasonal": options.seasonal,
        "frequency": hypothesis.frequency,
    }
    if hypothesis.is_t_ratio:
        return HEGY_T.distribution(rows, HegyTKeys(**keys))
    return HEGY_F.distribution(rows, HegyFKeys(**keys))


def pvalues_of(fitted: Fitted, n: int, period: int, options: SeasonalRootOptions) -> dict[str, Floats]:
    found = {}
    for name, hypothesis in hypotheses(period).items():
        statistics, found[name] = fitted.statistic(hypothesis), np.empty(len(fitted.lags))
        for lags in np.unique(fitted.lags).tolist():
            null = null_distribution(hypothesis, n - period - lags, options)
            found[name][fitted.lags == lags] = null.pvalue(statistics[fitted.lags == lags])
    return found


def seasonal_walks(differences: Floats, period: int) -> Floats:
    """The series that have these seasonal differences after a year of zeros."""
    walks = np.column_stack([np.zeros((len(differences), period)), differences])
    for season in range(period):
        walks[:, season::period] = walks[:, season::period].cumsum(axis=1)
    return walks


def extremes(fitted: Fitted, period: int) -> Floats:
    """By sample and hypothesis, the statistic with the sign that makes a large value reject."""
    each = hypotheses(period).values()
    return np.column_stack([-fitted.statistic(h) if h.is_t_ratio else fitted.statistic(h) for h in each])


def bootstrap_extremes(
    x: Floats,
    period: int,
    options: SeasonalRootOptions,
    rng: np.random.Generator,
    advance: Advance = lambda amount: None,
) -> Floats:
    """By hypothesis and draw, with every root imposed."""
    differences = x[period:] - x[:-period]
    differences = diagnostics.demeaned(differences) if options.trend == "ct" else differences

    def statistic(drawn: Floats) -> Floats:
        return extremes(fit(seasonal_walks(drawn, period), period, options), period)

    return sieve_statistics(differences, statistic, options.draws, rng, advance).T


def caveats(
    series: Floats,
    name: str,
    period: int,
    options: SeasonalRootOptions,
    pvalues: dict[str, Floats],
    resampled: Floats | None,
) -> list[Caveat]:
    block, names, n = series[:, np.newaxis], [name], series.shape[1]
    differences = block[..., period:] - block[..., :-period]
    found = [premises.twice_integrated(block, names, lag=period)]
    if options.trend != "ct":
        remedy = 'The test at frequency zero then has next to no power. Use trend = "ct".'
        found.append(premises.drifting(differences.cumsum(axis=-1), names, remedy))
    tabulated = np.column_stack(list(pvalues.values()))
    if resampled is not None:
        return [*found, premises.bootstrap_disagrees(tabulated, resampled)]
    remedy = "The tabulated p-values may then be too small. Set draws, for the bootstrap."
    found.append(premises.volatility_shifts(diagnostics.whitened(differences), names, remedy))
    rejects = tabulated <= 0.05
    is_fragile = rejects.any(axis=1) & (
        premises.alternates(differences[:, 0], period) | premises.alternates(differences[:, 0])
    )
    if is_fragile.any():
        longest = replace(options, lags=most_lags(n, period))
        again = pvalues_of(fit(series[is_fragile], period, longest), n, period, longest)
        is_fragile[is_fragile] = (rejects[is_fragile] & (np.column_stack(list(again.values())) > 0.01)).any(
            axis=1
        )
    text = (
        f"The seasonal differences of {name} tend to undo earlier ones, and a rejection fades with more lags. A "
        f"unit root under much noise looks like that too. {remedy}"
    )
    return [*found, Caveat(is_fragile, text)]
