"""Checks of what the tests of a system assume, made on its VAR without restrictions."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.regression import diagnostics
from mcsim.systems.columns import orthonormalise
from mcsim.systems.regressors import Regressors
from mcsim.systems.residual_tests import autocorrelation_test, most_autocorrelation_lags

_AUTOCORRELATION_RISK, _AUTOCORRELATION_LAGS = 0.01, 2


def var_caveats(
    regressors: Regressors,
    samples: Floats,
    volatility_remedy: str | None,
    breaks: Sequence[int] = (),
    has_covariance_breaks: bool = False,
) -> list[Caveat]:
    """`breaks` are fitted rows at which every coefficient may change. A test that allows for any volatility
    has no `volatility_remedy`."""
    names, series = regressors.variables, samples.swapaxes(1, 2)
    is_seasonal, has_trend = bool(regressors.having("annual")), regressors.has_term("trend", "deterministic")
    found = [premises.twice_integrated(series, names, has_trend, lag=4 if is_seasonal else 1)]
    columns, p = _by_regime(regressors, samples, breaks), regressors.p
    lags = min(_AUTOCORRELATION_LAGS, most_autocorrelation_lags(regressors.rows, p, columns.shape[1] - p))
    shortest = min(stop - start for start, stop in pairwise([0, *breaks, regressors.rows]))
    if lags < 1 or shortest < len(regressors.columns):
        return found
    residuals = orthonormalise(columns)[:, -p:, -p:] @ columns[:, -p:]
    if has_covariance_breaks:
        parts = np.split(residuals, breaks, axis=2)
        residuals = np.concatenate([part / part.std(axis=2, keepdims=True) for part in parts], axis=2)
    # Evened, so that neither GARCH nor a shift in volatility passes for autocorrelation.
    pvalues = autocorrelation_test(diagnostics.evened(residuals).mT, columns[:, :-p].mT, lags).pvalue
    text = 'The residuals are autocorrelated, so the p-values do not hold. Use more lags, or lags = "aic".'
    found.append(Caveat(pvalues < _AUTOCORRELATION_RISK, text))
    if volatility_remedy is not None:
        found.append(premises.volatility_shifts(residuals, names, volatility_remedy))
    return found


def wild_remedy(draws: int, errors: str) -> str | None:
    if draws and errors == "wild":
        return None
    return 'The test then rejects too often. Use the wild bootstrap: set draws, and errors = "wild".'


def _by_regime(regressors: Regressors, samples: Floats, breaks: Sequence[int]) -> Floats:
    """As `Regressors.series`, with a copy of the regressors for each regime that is zero outside it."""
    series, p = regressors.series(samples), regressors.p
    if not breaks:
        return series
    regimes = np.searchsorted(breaks, np.arange(regressors.rows), side="right")
    copies = [np.where(regimes == each, series[:, :-p], 0.0) for each in range(len(breaks) + 1)]
    # An impulse dummy is zero in all regimes but one.
    columns = np.concatenate([*(copy[:, copy.any(axis=(0, 2))] for copy in copies), series[:, -p:]], axis=1)
    return np.ascontiguousarray(columns)
