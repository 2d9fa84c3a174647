"""The tests of stationarity on a block of samples, for a simulation and for a user's data alike."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.stationarity.kernels import WIDEST_SHARE, fill_basis, residuals_of, statistics_of
from mcsim.procedures.stationarity.options import KpssKeys, StationarityOptions
from mcsim.procedures.stationarity.statistics import KPSS, SPARE_ROWS
from mcsim.regression import diagnostics
from mcsim.regression.choices import TERMS
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.wild_sieve import sieve_statistics


@dataclass(frozen=True)
class Regression:
    """Of y on `terms` powers of time and, by dynamic OLS, on any regressors."""

    terms: int
    dynamics: LeadsLags

    @property
    def columns(self) -> int:
        return self.terms + self.dynamics.regressors * (1 + self.dynamics.differences)

    def kernel_arguments(self) -> tuple[int, int, int, Floats]:
        dynamics = self.dynamics
        return self.terms, dynamics.leads, dynamics.first_row - 1, np.empty((self.columns, dynamics.rows))


class Tested(NamedTuple):
    statistics: Floats
    bandwidths: Floats
    residuals: Floats
    null: Distribution


def regression_of(n: int, regressors: int, options: StationarityOptions) -> Regression:
    if not regressors and (options.leads or options.lags):
        raise InputError(
            "leads and lags are those of the regressors, and there are none. For the lags of the long-run "
            "variance, set bandwidth to one more than their number.",
            "leads" if options.leads else "lags",
        )
    dynamics = LeadsLags.chosen(n, regressors, options.leads, options.lags, is_corrected=regressors > 0)
    regression = Regression(TERMS[options.trend], dynamics)
    if dynamics.rows < (needed := regression.columns - regression.terms + SPARE_ROWS):
        remedy = "fewer leads, lags or regressors" if regressors else "a longer sample"
        raise InputError(
            f"The regression needs {needed} rows and has {max(dynamics.rows, 0)}. Use {remedy}.", "n"
        )
    if options.bandwidth is not None and options.bandwidth >= dynamics.rows:
        raise InputError(
            f"The bandwidth must be below the {dynamics.rows} rows of the regression.", "bandwidth"
        )
    return regression


def compute(samples: Floats, regression: Regression, options: StationarityOptions) -> Tested:
    residuals = residuals_of(np.ascontiguousarray(samples), *regression.kernel_arguments())
    keys = KpssKeys(trend=options.trend, regressors=regression.dynamics.regressors)
    return Tested(
        *statistics_of(residuals, options.bandwidth or 0.0),
        residuals,
        KPSS.distribution(residuals.shape[1], keys),
    )


def bootstrap_statistics(
    sample: Floats,
    residuals: Floats,
    regression: Regression,
    options: StationarityOptions,
    rng: np.random.Generator,
    advance: Advance = lambda amount: None,
) -> Floats:
    """The statistic with the regressors held fixed, and errors drawn like the residuals, but stationary."""
    terms, leads, lags, basis = regression.kernel_arguments()
    fill_basis(np.ascontiguousarray(sample), terms, leads, lags, basis)

    def statistic(drawn: Floats) -> Floats:
        return statistics_of(drawn - drawn @ basis.T @ basis, options.bandwidth or 0.0)[0]

    return sieve_statistics(residuals, statistic, options.draws, rng, advance, _largest_root(len(residuals)))


def caveats(samples: Floats, names: list[str], options: StationarityOptions, tested: Tested) -> list[Caveat]:
    residuals, x, found = tested.residuals, samples[:, :, 1:].mT, []
    if x.shape[1]:
        found.append(premises.twice_integrated(x, names[1:], has_quadratic_trend=options.trend == "ctt"))
    if options.draws:
        return found
    remedy = "The tabulated p-value may then be too small. Set draws, for the bootstrap."
    found.append(
        premises.volatility_shifts(diagnostics.whitened(residuals)[:, np.newaxis], names[:1], remedy)
    )
    text = f"The bandwidth is so wide that it draws the statistic towards 0.5. {remedy}"
    found.append(Caveat(tested.bandwidths > WIDEST_SHARE * residuals.shape[1], text))
    if x.shape[1]:
        if options.trend in ("n", "c"):
            found.append(
                premises.drifting(x, names[1:], 'The tabulated p-value is then too large. Use trend = "ct".')
            )
        found.append(premises.no_unit_root(x, names[1:], options.trend in ("ct", "ctt"), remedy))
    # Least squares understates a root by about this much.
    rows, roots = residuals.shape[1], diagnostics.autocorrelation(residuals)
    roots = np.minimum(roots + (1 + 3 * roots) / rows, _largest_root(rows))
    variances = diagnostics.whitened(residuals).var(axis=1) / (1 - roots) ** 2
    prewhitened = (residuals.cumsum(axis=1) ** 2).mean(axis=1) / rows / variances
    critical = tested.null.critical_value(0.05)
    text = f"The rejection does not survive a prewhitened estimate of the variance. {remedy}"
    return [*found, Caveat((tested.statistics >= critical) & (prewhitened < critical), text)]


def _largest_root(rows: int) -> float:
    """The most persistence that still counts as stationary (Sul, Phillips and Choi 2005)."""
    return 1 - rows**-0.5
