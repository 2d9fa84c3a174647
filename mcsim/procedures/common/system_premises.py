"""Checks of what the tests of a system assume, made on its VAR without restrictions."""

from collections.abc import Sequence

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.regression import diagnostics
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
    design, outcomes = _by_regime(regressors, samples, breaks)
    lags = min(
        _AUTOCORRELATION_LAGS, most_autocorrelation_lags(regressors.rows, regressors.p, design.shape[2])
    )
    if lags < 1 or np.diff([0, *breaks, regressors.rows]).min() < len(regressors.columns):
        return found
    basis = np.linalg.qr(design).Q
    residuals = outcomes - basis @ (basis.mT @ outcomes)
    if has_covariance_breaks:
        parts = np.split(residuals, breaks, axis=1)
        residuals = np.concatenate([part / part.std(axis=1, keepdims=True) for part in parts], axis=1)
    # Evened, so that neither GARCH nor a shift in volatility passes for autocorrelation.
    pvalues = autocorrelation_test(diagnostics.evened(residuals.mT).mT, basis, lags).pvalue
    text = 'The residuals are autocorrelated, so the p-values do not hold. Use more lags, or lags = "aic".'
    found.append(Caveat(pvalues < _AUTOCORRELATION_RISK, text))
    if volatility_remedy is not None:
        found.append(premises.volatility_shifts(residuals.mT, names, volatility_remedy))
    return found


def wild_remedy(draws: int, errors: str) -> str | None:
    if draws and errors == "wild":
        return None
    return 'The test then rejects too often. Use the wild bootstrap: set draws, and errors = "wild".'


def _by_regime(regressors: Regressors, samples: Floats, breaks: Sequence[int]) -> tuple[Floats, Floats]:
    """The regressors, with a copy for each regime that is zero outside it, and the outcomes."""
    values = np.stack([regressors.values(sample) for sample in samples])
    right, outcomes = values[..., : -regressors.p], values[..., -regressors.p :]
    regimes = np.searchsorted(breaks, np.arange(regressors.rows), side="right")[:, np.newaxis]
    design = np.concatenate(
        [np.where(regimes == each, right, 0.0) for each in range(len(breaks) + 1)], axis=2
    )
    # An impulse dummy is zero in all regimes but one.
    return design[..., design.any(axis=(0, 1))], outcomes
