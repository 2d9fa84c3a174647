"""The t intervals for the slope at each value of the regressor's root."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.linalg import solve_lower
from mcsim.procedures.root.compute import roots_between
from mcsim.regression.leads_lags import LeadsLags, fill_design
from mcsim.regression.least_squares import orthonormalise, project_out
from mcsim.regression.long_run import long_run_covariance

_STEP = 1e-4


def slope_bounds(
    samples: Floats, regression: LeadsLags, lower: Floats, upper: Floats, level: float, long_run: bool
) -> tuple[Floats, Floats]:
    """The union, over rho from `lower` to `upper`, of the t intervals for the slope; nan if singular.

    The slope cannot be told from the quasi-differences at rho = 0, so an interval that holds 0, or is open,
    gives no bounds.
    """
    from scipy.special import stdtrit

    is_bounded = np.isfinite(upper - lower) & (lower * upper > 0)
    roots = roots_between(np.where(is_bounded, lower, 1.0), np.where(is_bounded, upper, 1.0))
    residuals = np.empty((len(samples), 1, regression.rows))
    slopes, factors = _slopes(
        samples, regression.lags, regression.has_trend, roots, regression.empty_design(), residuals
    )
    df, variance = regression.rows - regression.columns, _variance(residuals, regression, long_run)
    margins = stdtrit(df, (1 + level) / 2) * np.sqrt(variance[:, np.newaxis] * factors)
    beyond = np.where(is_bounded, 0.0, np.where(np.isnan(lower), np.nan, np.inf))
    return (slopes - margins).min(axis=1) - beyond, (slopes + margins).max(axis=1) + beyond


def sensitivities(samples: Floats, regression: LeadsLags, roots: Floats, long_run: bool) -> Floats:
    """How fast the slope moves with rho at `roots`, in units of the errors' standard deviation."""
    residuals = np.empty((len(samples), 1, regression.rows))
    around = roots[:, np.newaxis] + np.array([-_STEP, _STEP])
    slopes, _ = _slopes(
        samples, regression.lags, regression.has_trend, around, regression.empty_design(), residuals
    )
    return (slopes[:, 1] - slopes[:, 0]) / (2 * _STEP) / np.sqrt(_variance(residuals, regression, long_run))


def _variance(residuals: Floats, regression: LeadsLags, long_run: bool) -> Floats:
    df = regression.rows - regression.columns
    if long_run:
        return long_run_covariance(residuals).omega[:, 0, 0] * regression.rows / df
    return np.einsum("rt,rt->r", residuals[:, 0], residuals[:, 0]) / df


@kernel
def _slopes(
    samples: Floats, lags: int, has_trend: bool, roots: Floats, basis: Floats, residuals: Floats
) -> tuple[Floats, Floats]:
    """The slope at each root and its variance factor. Written in quasi-differences, the difference at lead
    j holds (1 - 1 / rho) rho^j times x_t, so the slope is a linear function of one set of coefficients."""
    count = len(basis)
    stochastic = count - 1 if has_trend else count
    slopes, factors = np.empty(roots.shape), np.empty(roots.shape)
    triangle, fitted, weights = np.empty((count, count)), np.empty(count), np.empty(count)
    for r in range(len(samples)):
        fill_design(samples[r], lags + 1, True, basis[:stochastic], residuals[r, 0])
        if has_trend:
            for t in range(basis.shape[1]):
                basis[stochastic, t] = t
        is_regular = (
            orthonormalise(basis, triangle) and project_out(basis, count, residuals[r, 0], fitted) > 0
        )
        for g in range(roots.shape[1]):
            rho = roots[r, g]
            weights[0], weights[1], weights[2] = 1.0, 0.0, (1 - 1 / rho) / rho**lags
            for i in range(3, count):
                weights[i] = weights[i - 1] * rho if i < stochastic else 0.0
            solve_lower(triangle, weights, count)
            slopes[r, g] = factors[r, g] = 0.0 if is_regular else np.nan
            for i in range(count):
                slopes[r, g] += weights[i] * fitted[i]
                factors[r, g] += weights[i] ** 2
    return slopes, factors
