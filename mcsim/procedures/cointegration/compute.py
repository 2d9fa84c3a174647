"""The residual-based tests on a block of samples, for a simulation and for a user's data alike."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.cointegration import kernels
from mcsim.procedures.cointegration.options import CointegrationOptions, ResidualKeys
from mcsim.procedures.cointegration.statistics import ADF, ZA, ZT, shortfall
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.regression import diagnostics
from mcsim.regression.choices import TERMS
from mcsim.regression.trimming import trimmed_rows
from mcsim.regression.unit_root import check_length, lag_search, most_lags
from mcsim.regression.wild_sieve import vector_sieve_statistics

TESTS = {"adf": ADF, "zt": ZT, "za": ZA}

# By the number of breaks, the most observations: a search of them takes some minutes.
_LONGEST = {1: 100_000, 2: 5_000}
_SHORT, _MORE_LAGS = 60, 4
# White errors beat exponential smoothing by about twice this for each row. A noisy walk seldom gains the most.
_GAIN_PER_ROW, _MOST_GAIN = 1 / 30, 8.0
_ROWS_AT_ONCE = 10_000_000


class Found(NamedTuple):
    """By sample. `statistics` and `dates` are by test too; `lags` are at the ADF's dates and `bandwidths` at Zt's.
    `path` is the last sample's ADF statistic for each row of `candidate_edges`."""

    statistics: Floats
    dates: Ints
    lags: Ints
    bandwidths: Floats
    path: Floats


def check(n: int, regressors: int, options: CointegrationOptions) -> None:
    check_length(n, options.lags)
    # The distribution is that of the rows which the lags leave.
    lags = options.lags if isinstance(options.lags, int) else 0
    if problem := shortfall(n, regressors, options) or shortfall(
        n - lags, regressors, replace(options, n_breaks=0)
    ):
        raise problem
    if options.bandwidth is not None and options.bandwidth >= n:
        raise InputError(f"The bandwidth must be below the {n} observations.", "bandwidth")
    if n > _LONGEST.get(options.n_breaks, n):
        raise InputError(
            f"With n_breaks = {options.n_breaks} the search takes at most {_LONGEST[options.n_breaks]:,} observations, "
            f"and there are {n:,}. Allow fewer breaks, or use a lower frequency.",
            "n_breaks",
        )


def candidate_edges(n: int, options: CointegrationOptions) -> Ints:
    """A row for each set of dates: 0, the first row of each new regime, and n."""
    shortest, breaks = trimmed_rows(n, options.trim, "down"), options.n_breaks
    if breaks == 0:
        return np.array([[0, n]])
    free = n - (breaks + 1) * shortest + 1
    offsets = np.triu_indices(free) if breaks == 2 else [np.arange(free)]
    dates = [offset + (k + 1) * shortest for k, offset in enumerate(offsets)]
    return np.column_stack([np.zeros_like(dates[0]), *dates, np.full_like(dates[0], n)])


def search(samples: Floats, options: CointegrationOptions, advance: Advance = lambda amount: None) -> Found:
    """Each statistic at its lowest. `advance` hears of the share of a sample that is done."""
    (size, n, columns), terms = samples.shape, TERMS[options.trend]
    breaking = terms + columns - 1 if options.shift == "regime" else 1
    settings = kernels.Settings(terms, breaking, lag_search(n, options.lags), options.bandwidth or 0.0)
    edges, at_once = candidate_edges(n, options), max(_ROWS_AT_ONCE // n, 1)
    together, places, lowest = max(at_once // len(edges), 1), [], []
    for start in range(0, size, together):
        block, parts = np.ascontiguousarray(samples[start : start + together]), []
        for first in range(0, len(edges), at_once):
            parts.append(kernels.figures_by_date(block, edges[first : first + at_once], settings))
            advance(len(block) * parts[-1].shape[1] / len(edges))
        figures = np.concatenate(parts, axis=1)
        places.append(figures[:, :, : len(TESTS)].argmin(axis=1))
        lowest.append(np.take_along_axis(figures, places[-1][:, :, np.newaxis], axis=1))
    at_lowest = np.concatenate(lowest)
    return Found(
        statistics=np.einsum("rtt->rt", at_lowest[:, :, : len(TESTS)]),
        dates=edges[np.concatenate(places), 1:-1],
        lags=np.nan_to_num(at_lowest[:, kernels.ADF, kernels.LAGS]).astype(np.int64),
        bandwidths=at_lowest[:, kernels.ZT, kernels.BANDWIDTH],
        path=figures[-1, :, kernels.ADF],
    )


def null_distribution(
    test: str, n: int, regressors: int, lags: int, options: CointegrationOptions
) -> Distribution:
    """For n observations. The ADF's `lags` cost it rows, down to the fewest that the model allows."""
    keys = ResidualKeys.checked(vars(options) | {"regressors": regressors})
    lost = lags if test == "adf" and not options.n_breaks else 0
    while shortfall(n - lost, regressors, keys) and lost:
        lost -= 1
    return TESTS[test].distribution(n - 1 - lost, keys)


def pvalues_of(found: Found, shape: tuple[int, ...], options: CointegrationOptions) -> Floats:
    pvalues = np.empty(found.statistics.shape)
    for j, test in enumerate(TESTS):
        for lags in np.unique(found.lags).tolist():
            null = null_distribution(test, shape[1], shape[2] - 1, lags, options)
            pvalues[found.lags == lags, j] = null.pvalue(found.statistics[found.lags == lags, j])
    return pvalues


def residuals_at(samples: Floats, dates: Ints, options: CointegrationOptions) -> Floats:
    """Of each sample's regression with breaks at its own dates."""
    terms = TERMS[options.trend]
    edges = np.column_stack([np.zeros(len(dates), np.int64), dates, np.full(len(dates), samples.shape[1])])
    breaking = terms + samples.shape[2] - 1 if options.shift == "regime" else min(terms, 1)
    return kernels.residuals_at(np.ascontiguousarray(samples), edges, terms, breaking)


def bootstrap_statistics(
    sample: Floats,
    options: CointegrationOptions,
    rng: np.random.Generator,
    advance: Advance = lambda amount: None,
) -> Floats:
    """By draw and test, in series whose changes are drawn like the sample's and that are not cointegrated
    (Chang, Park and Song 2006). A drift that the data show is kept."""
    changes = np.diff(sample.T)
    centred = diagnostics.detrended(changes) if options.trend == "ctt" else diagnostics.demeaned(changes)
    drifts = np.where(premises.drifts(sample.T[np.newaxis])[0], changes.mean(axis=1), 0.0)

    def statistic(drawn: Floats) -> Floats:
        moves = np.concatenate([np.zeros_like(drawn[:, :1]), drawn + drifts], axis=1)
        return search(sample[0] + moves.cumsum(axis=1), options, advance).statistics

    return vector_sieve_statistics(centred.T, statistic, options.draws, rng)


def caveats(
    samples: Floats,
    names: list[str],
    options: CointegrationOptions,
    found: Found,
    pvalues: Floats,
    resampled: Floats | None,
) -> list[Caveat]:
    series, n, rejects = samples.mT, samples.shape[1], (pvalues <= 0.05).any(axis=1)
    has_trend = options.trend in ("ct", "ctt")
    doubts = [premises.twice_integrated(series, names, has_quadratic_trend=options.trend == "ctt")]
    if resampled is not None:
        return [*doubts, premises.bootstrap_disagrees(pvalues[:, :1], resampled[:, :1])]
    remedy = "The tabulated p-values may then be too small. Set draws, for the bootstrap."
    changes = diagnostics.whitened(np.diff(series))
    doubts.append(_if_rejected(premises.volatility_shifts(changes, names, remedy), rejects))
    if not has_trend:
        is_marginal = ((pvalues > 0.02) & (pvalues <= 0.05)).any(axis=1)
        doubts.append(_if_rejected(premises.drifting(series[:, 1:], names[1:], remedy), is_marginal))
    is_marginal = ((pvalues > 0.01) & (pvalues <= 0.05)).any(axis=1)
    text = f"The sample is short for the choice of lags and of bandwidth. {remedy}"
    doubts.append(Caveat(is_marginal & (n < _SHORT * (1 + options.n_breaks)), text))
    residuals = residuals_at(samples, found.dates[:, 0], options)
    is_fragile = rejects & premises.alternates(np.diff(residuals))
    if is_fragile.any():
        lags = min(most_lags(n), _MORE_LAGS)
        longer = search(samples[is_fragile], replace(options, lags=lags))
        is_fragile[is_fragile] = pvalues_of(longer, samples.shape, options)[:, 0] > 0.05
    gains = diagnostics.gain_over_smoothing(residuals, residuals)
    wanders = rejects & (gains < min(_GAIN_PER_ROW * n, _MOST_GAIN))
    text = (
        "Each change in the residuals tends to undo the last. The rejection fades with more lags, or a unit root under "
        'much noise fits them about as well. Use lags = "maic", and set draws.'
    )
    return [*doubts, Caveat(is_fragile | wanders, text)]


def _if_rejected(caveat: Caveat, rejects: Any) -> Caveat:
    return Caveat(caveat.raised & rejects, caveat.text)
