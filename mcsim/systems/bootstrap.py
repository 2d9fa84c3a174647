"""Samples from a fitted model, built recursively from its residuals and the data's initial values."""

from collections.abc import Callable

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.progress import Advance
from mcsim.dgp.vecm_paths import companion_roots, recurse, recursion_weights, resampled_shocks
from mcsim.systems.model import Fit

# From a batch of samples to a value, or a row of values, for each; nan where it fails.
Statistic = Callable[[Floats], Floats]

# Rounding can put a unit root this far above 1.
ROOT_TOLERANCE = 1e-5

_BATCH, _BATCH_VALUES = 64, 2_000_000


def lag_matrices(fit: Fit) -> Floats:
    """The fit as an autoregression in levels, of shape (regimes, order, p, p), in the regressors' units."""
    regressors, p = fit.model.regressors, fit.model.regressors.p
    weights = np.concatenate([fit.coefficients, np.tile(-np.eye(p), (len(fit.coefficients), 1, 1))], axis=2)
    is_source = regressors.sources[:, np.newaxis] == np.arange(p)
    reads = np.where(is_source, regressors.units[:p], 0.0)
    return np.einsum("jic,cl,cv->jliv", weights, regressors.taps[:, 1:], reads)


def intercepts(fit: Fit) -> Floats:
    """What the deterministic and exogenous terms add to each equation, by row, in the regressors' units."""
    p = fit.model.regressors.p
    is_fixed = fit.model.regressors.sources[:-p] >= p
    coefficients = fit.coefficients[..., is_fixed][fit.regime_of_row]
    return np.ascontiguousarray(np.einsum("tic,tc->ti", coefficients, fit.values[:, :-p][:, is_fixed]))


def largest_roots(fit: Fit) -> Floats:
    """The modulus of each regime's largest root."""
    return np.array([np.abs(companion_roots(lags)[0]) for lags in lag_matrices(fit)])


def largest_root(fit: Fit) -> float:
    return float(largest_roots(fit).max())


def bootstrap(
    fit: Fit,
    statistic: Statistic,
    draws: int,
    errors: str,
    rng: np.random.Generator,
    advance: Advance = lambda amount: None,
) -> Floats:
    """`statistic` of `draws` samples, which it gets in batches. Residuals stay within their covariance's
    regimes: drawn with replacement if `errors` is "iid", in place and times a standard normal if "wild"."""
    regressors, regimes = fit.model.regressors, fit.regime_of_row
    p, order, groups = regressors.p, regressors.order, fit.model.layout.groups[regimes]
    lags = lag_matrices(fit)
    weights = recursion_weights(lags, np.tile(np.eye(p), (len(lags), 1, 1)))
    drift, batch, results = intercepts(fit), int(np.clip(_BATCH_VALUES // fit.sample.size, 1, _BATCH)), []
    for done in range(0, draws, batch):
        size = min(batch, draws - done)
        samples = np.empty((size, *fit.sample.shape))
        samples[:, :order] = fit.sample[:order] / regressors.units[:p]
        samples[:, order:] = resampled_shocks(fit.residuals, groups, errors == "wild", rng, size)
        recurse(samples, weights, drift, regimes)
        results.append(statistic(samples * regressors.units[:p]))
        advance(size)
    return np.concatenate(results)
