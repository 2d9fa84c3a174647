"""Dynamic OLS on a block of samples, for a simulation and for a user's data alike."""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.dols.options import DolsOptions
from mcsim.regression import diagnostics
from mcsim.regression.choices import TERMS
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.long_run import long_run_covariance
from mcsim.regression.unit_root import schwert_lags

_SPARE_ROWS, _FEWEST_INDEPENDENT = 5, 23
# A column that keeps less than this share of its length depends on those before it.
_DEPENDENT = 1e-11


class Estimated(NamedTuple):
    """By sample, and nan where the regression is singular. The coefficients are those of the powers of time and
    of the regressors. `errors` are y less those alone, in every row."""

    coefficients: Floats
    covariances: Floats
    bandwidths: Floats
    errors: Floats
    leads: Ints
    lags: Ints


def widest(n: int, regressors: int, options: DolsOptions) -> LeadsLags:
    """With the most leads and lags that a criterion may choose. Refuses what the sample cannot take."""
    criteria = {each for each in (options.leads, options.lags) if isinstance(each, str)}
    if len(criteria) > 1:
        raise InputError("The leads and the lags are chosen together. Give both the same criterion.", "leads")
    # Half of Schwert's rule on each side, while there are three rows for each coefficient.
    most = max(min(schwert_lags(n) // 2, (n - 6 * regressors - 10) // (6 * regressors + 2)), 0)
    leads, lags = (most if isinstance(each, str) else each for each in (options.leads, options.lags))
    dynamics = LeadsLags.chosen(n, regressors, leads, lags)
    if dynamics.rows < (needed := dynamics.columns - 1 + TERMS[options.trend] + _SPARE_ROWS):
        raise InputError(
            f"The regression needs {needed} rows and has {max(dynamics.rows, 0)}. Use fewer leads, lags or "
            "regressors, or a longer sample.",
            "n",
        )
    return dynamics


def estimate(samples: Floats, options: DolsOptions) -> Estimated:
    (size, n, columns), terms = samples.shape, TERMS[options.trend]
    longest, count = widest(n, columns - 1, options), terms + columns - 1
    orders = _chosen_orders(samples, longest, options)
    coefficients, covariances, bandwidths = (
        np.empty((size, count)),
        np.empty((size, count, count)),
        np.empty(size),
    )
    for leads, lags in np.unique(orders, axis=0).tolist():
        own = (orders == (leads, lags)).all(axis=1)
        fitted = _fit(samples[own], replace(longest, leads=leads, lags=lags), options)
        coefficients[own], covariances[own], bandwidths[own] = fitted
    time = np.vander(np.arange(1.0, n + 1), terms, increasing=True)
    levels = np.concatenate([np.broadcast_to(time, (size, n, terms)), samples[:, :, 1:]], axis=2)
    errors = samples[:, :, 0] - np.einsum("rtj,rj->rt", levels, coefficients)
    return Estimated(coefficients, covariances, bandwidths, errors, *orders.T)


def caveats(samples: Floats, names: list[str], options: DolsOptions, estimated: Estimated) -> list[Caveat]:
    x, regressors, errors = samples[:, :, 1:].mT, names[1:], estimated.errors[:, np.newaxis]
    instead = "Use slope_interval." if len(regressors) == 1 else "Use lr_test with the wild bootstrap."
    columns = len(regressors) * (estimated.leads + estimated.lags + 2) + TERMS[options.trend]
    return [
        premises.persistent(
            errors,
            _FEWEST_INDEPENDENT,
            "The standard errors are then too small. Check with cointegration_test.",
        ),
        premises.no_unit_root(
            x,
            regressors,
            options.trend in ("ct", "ctt"),
            f"The t ratios are then wrong (Elliott 1998). {instead}",
        ),
        premises.over_differenced(x, regressors, f"The estimates are then biased. {instead}"),
        premises.twice_integrated(x, regressors, has_quadratic_trend=options.trend == "ctt"),
        premises.volatility_shifts(
            diagnostics.whitened(errors), ["the errors"], f"The standard errors are then too small. {instead}"
        ),
        Caveat(
            samples.shape[1] < 6 * columns,
            "The sample has fewer than six rows for each coefficient, with those of the leads and lags, so the "
            "standard errors are too small. Use fewer of them.",
        ),
    ]


def _design(samples: Floats, dynamics: LeadsLags, terms: int) -> Floats:
    """By sample, row and column: the powers of time over n, the regressors, their changes, and y. With a constant,
    the first row of the sample is taken out of the series."""
    y, x, changes = dynamics.parts(samples - samples[:, :1] if terms else samples)
    time = (dynamics.first_row + 1 + np.arange(dynamics.rows)) / dynamics.n
    powers = np.broadcast_to(np.vander(time, terms, increasing=True).T, (len(samples), terms, dynamics.rows))
    return np.concatenate([powers, x, changes, y], axis=1).mT


def _chosen_orders(samples: Floats, longest: LeadsLags, options: DolsOptions) -> Ints:
    """The leads and the lags by sample. A criterion compares them on a common sample."""
    (terms, m), rows = (TERMS[options.trend], longest.regressors), longest.rows
    leads = range(longest.leads + 1) if isinstance(options.leads, str) else [longest.leads]
    lags = range(longest.lags + 1) if isinstance(options.lags, str) else [longest.lags]
    orders = np.array(list(product(leads, lags)))
    if len(orders) == 1:
        return np.repeat(orders, len(samples), axis=0)
    root: Any = np.linalg.qr(_design(samples, longest, terms), mode="r")
    penalty, criteria = 2.0 if "aic" in (options.leads, options.lags) else np.log(rows), []
    for lead, lag in orders:
        changes = range(terms + m * (1 + longest.lags - lag), terms + m * (2 + longest.lags + lead))
        own: Any = np.linalg.qr(root[:, :, [*range(terms + m), *changes, -1]], mode="r")
        criteria.append(rows * np.log(own[:, -1, -1] ** 2 + 1e-300) + penalty * len(changes))
    return orders[np.argmin(criteria, axis=0)]


def _fit(samples: Floats, dynamics: LeadsLags, options: DolsOptions) -> tuple[Floats, Floats, Floats]:
    terms, design = TERMS[options.trend], _design(samples, dynamics, TERMS[options.trend])
    (basis, root), columns, count = np.linalg.qr(design), design.shape[2] - 1, terms + dynamics.regressors
    is_regular = (np.abs(np.einsum("rjj->rj", root)) > _DEPENDENT * np.linalg.norm(design, axis=1)).all(
        axis=1
    )
    root[~is_regular] = np.eye(columns + 1)
    # From the design's coefficients to those of 1, t, and so on, and of the series as they were given.
    weights = np.linalg.inv(root[:, :-1, :-1])[:, :count]
    weights[:, :terms] /= (float(dynamics.n) ** np.arange(terms))[:, np.newaxis]
    if terms:
        weights[:, 0] -= np.einsum("rj,rjk->rk", samples[:, 0, 1:], weights[:, terms:])
    coefficients = np.einsum("rjk,rk->rj", weights, root[:, :-1, -1])
    if terms:
        coefficients[:, 0] += samples[:, 0, 0]
    residuals = np.ascontiguousarray(basis[:, np.newaxis, :, -1] * root[:, -1:, -1:])
    long_run = long_run_covariance(residuals, options.kernel, options.bandwidth, options.prewhiten)
    covariances = long_run.omega * dynamics.rows / (dynamics.rows - columns) * (weights @ weights.mT)
    coefficients[~is_regular], covariances[~is_regular] = np.nan, np.nan
    return coefficients, covariances, long_run.bandwidth
