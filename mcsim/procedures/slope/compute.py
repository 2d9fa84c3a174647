"""The interval for the slope in a block of samples, for a simulation and for a user's data alike."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.root import compute as root
from mcsim.procedures.root.options import RootOptions
from mcsim.procedures.slope import refinement
from mcsim.procedures.slope.kernels import sensitivities, slope_bounds
from mcsim.procedures.slope.options import SlopeOptions
from mcsim.procedures.slope.refinement import Risks, Sides
from mcsim.regression import diagnostics
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.least_squares import ols_residuals
from mcsim.regression.unit_root import check_length, unit_root_statistics

# The plain interval has coverage to spare, so it stands more persistence than the refined one.
_FEWEST_INDEPENDENT, _FEWEST_IF_REFINED = 12, 20
# Likewise, the autocorrelation that the errors may still have beyond the last lag.
_MOST_LEFT, _MOST_LEFT_IF_REFINED = 0.33, 0.14
# An interval this many times as long as that of dynamic OLS says nothing.
_USELESS_LENGTH = 25
_LOWEST_ROOT, _HIGHEST_REFINED_LEVEL = 0.5, 0.998


class Bounded(NamedTuple):
    """The slope's bounds, the interval for rho that was searched, and the risks of its two ends."""

    lower: Floats
    upper: Floats
    roots: Sides
    risks: Risks


def regression_of(n: int, regressors: int, options: SlopeOptions) -> LeadsLags:
    """The regression for samples of this shape. Refuses an interval that cannot be made."""
    regression = LeadsLags.chosen(n, regressors, options.leads, options.lags)
    # Unless rho is 1, a trend in x passes into the quasi-differences, and the regression must take it out.
    regression = replace(regression, has_trend=options.root_trend == "ct" and options.test != "known")
    if options.root_level is not None and options.root_level <= options.level:
        raise InputError(
            f"root_level must be above the interval's own level, {options.level:g}.", "root_level"
        )
    if options.refined and (options.root_level is not None or options.test not in ("adf", "dfgls")):
        raise InputError(
            "The refined interval finds its own range for the root. Remove root_level or a known root.",
            "refined",
        )
    if options.refined and options.level > _HIGHEST_REFINED_LEVEL:
        raise InputError(
            f"The refined interval is tabulated up to a level of {_HIGHEST_REFINED_LEVEL}. Use the plain one.",
            "refined",
        )
    if regressors != 1:
        raise InputError(f"The interval is for one regressor, and there are {regressors}. Keep one.")
    if regression.rows < regression.columns + 3:
        raise InputError(
            f"The sample is too short: {max(regression.rows, 0)} usable rows for {regression.columns} "
            "coefficients. Use a longer sample, or fewer leads and lags.",
            "n",
        )
    if options.test in ("adf", "dfgls"):
        check_length(n, options.root_lags, "root_lags")
    return regression


def root_options(options: SlopeOptions) -> RootOptions:
    level = (1 + options.level) / 2 if options.root_level is None else options.root_level
    return root.regressor_options(options, options.test, level)


def compute(samples: Floats, regression: LeadsLags, options: SlopeOptions) -> Bounded:
    """Plainly, the risks of the interval for the root and of the t intervals add up to that of `level`."""
    x, is_long_run = samples[:, :, 1], options.variance == "long_run"
    if options.refined:
        test, trend, t_level = options.test, options.root_trend, options.level
        risks = refinement.risks_for(_kappas(samples, regression, options), test, trend, options.level)
        statistics, _ = unit_root_statistics(x, test, trend, options.root_lags)
        roots = refinement.refined_roots(statistics, risks, test, trend, regression.n)
    else:
        for_root = root_options(options)
        found, t_level = root.compute(x, for_root), options.level + 1 - for_root.level
        risk = np.full(len(x), (1 - for_root.level) / 2)
        roots, risks = Sides(found.lower, found.upper), Risks(risk, risk, risk)
    lower, upper = slope_bounds(samples, regression, roots.lower, roots.upper, t_level, is_long_run)
    return Bounded(lower, upper, roots, risks)


def _kappas(samples: Floats, regression: LeadsLags, options: SlopeOptions) -> Floats:
    """How many standard errors the slope moves for one unit of the tabulated gap; see `refinement`."""
    x, is_long_run = samples[:, :, 1], options.variance == "long_run"
    x = diagnostics.detrended(x) if regression.has_trend else x
    roots = np.clip(diagnostics.ols_root(x), _LOWEST_ROOT, None)
    innovations = x[:, 1:] - roots[:, np.newaxis] * x[:, :-1]
    variance = diagnostics.long_run_variance(innovations) if is_long_run else innovations.var(axis=1)
    squares = sensitivities(samples, regression, roots, is_long_run) ** 2 * variance
    # The noise in each difference's coefficient adds about 1 / rows to the square.
    return np.sqrt(np.maximum(squares - regression.differences / regression.rows, 0))


def bounds_given_root(
    samples: Floats, regression: LeadsLags, options: SlopeOptions, rho: float
) -> tuple[Floats, Floats]:
    roots = np.full(len(samples), rho)
    return slope_bounds(samples, regression, roots, roots, options.level, options.variance == "long_run")


def caveats(
    samples: Floats, name: str, regression: LeadsLags, options: SlopeOptions, bounded: Bounded
) -> list[Caveat]:
    x, misses = samples[:, np.newaxis, :, 1], "The interval then covers too seldom."
    lower, upper = bounds_given_root(samples, regression, options, 1.0)
    errors = ols_residuals(samples)
    roots = np.maximum(diagnostics.autocorrelation(errors), 0.01)
    found = [
        Caveat(
            bounded.upper - bounded.lower > _USELESS_LENGTH * (upper - lower),
            f"The root of {name} may be so far from 1 that its persistence does not identify the slope, and the "
            "interval means little. For a stationary regressor use least squares, "
            "with instruments if it is endogenous.",
        ),
        Caveat(
            roots ** (regression.lags + 1) > (_MOST_LEFT_IF_REFINED if options.refined else _MOST_LEFT),
            f"The errors persist beyond the {regression.lags} lags, which biases the slope if rho is below 1. "
            f"{misses} Use about {np.log(0.05) / np.log(roots[0]):.0f} lags, if the sample has room for them.",
        ),
        premises.persistent(
            errors[:, np.newaxis],
            _FEWEST_IF_REFINED if options.refined else _FEWEST_INDEPENDENT,
            f"{misses} Check with cointegration_test.",
        ),
    ]
    if options.root_trend == "c":
        found.append(premises.drifting(x, [name], f'{misses} Use root_trend = "ct".'))
    if options.refined:
        remedy = f"{misses} Use the plain one, without refined."
        found.append(premises.volatility_shifts(diagnostics.whitened(np.diff(x)), [name], remedy))
    return found
