"""Tests of stationarity and of cointegration on users' data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.random import Seed
from mcsim.data.frames import Data, as_series, check_independent, sample_fact
from mcsim.procedures.common.equation_data import TREND_NAMES, EquationData, equation_data
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.sieved_test import SievedTest, sieve_fields
from mcsim.procedures.stationarity import compute
from mcsim.procedures.stationarity.options import StationarityOptions
from mcsim.regression.choices import Polynomial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File


@dataclass(frozen=True, eq=False, repr=False)
class StationarityTest(SievedTest):
    """The KPSS test of stationarity, or Shin's test of cointegration, which `stationarity_test` returns.

    The null hypothesis is that the series is stationary or, given regressors, that it is cointegrated with
    them. The test rejects when its statistic is high. The result has the attributes of a `HypothesisTest`,
    and those below. Its `pvalue` and `critical_values` are never the bootstrap's, which have attributes of
    their own.

    Attributes:

    - `residuals`: A Series of the residuals of the test's regression. The statistic is built from their
      partial sums.
    - `bandwidth`: The bandwidth with which their long-run variance was estimated.
    - `leads`, `lags`: The numbers of leads and of lags of the regressors' changes, which are 0 without
      regressors.
    - `nobs`: The number of observations in the regression, after those lost to any leads and lags.
    - `bootstrap_pvalue`: The p-value from the bootstrap, or None without one.
    - `bootstrap_critical_values`: The bootstrap's critical values by level, or None without one.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    bandwidth: float
    leads: int
    lags: int
    residuals: pd.Series

    def plot(self, file: "File" = None) -> "Figure":
        """The residuals. Returns the figure, and saves it to `file`."""
        from mcsim.report.path_plot import series_plot

        return series_plot(self.residuals, self._title, file)

    def _meaning(self, rejects: bool) -> str:
        if rejects:
            return (
                "A unit root would be rejected so, and so would a break or a trend that the terms leave out."
            )
        return "That does not prove it: in a short sample the test has little power."


@documented(StationarityOptions)
def stationarity_test(
    y: Data,
    x: Data | None = None,
    *,
    trend: Polynomial = "c",
    bandwidth: float | None = None,
    leads: int | None = None,
    lags: int | None = None,
    draws: int = 0,
    rng: Seed = None,
) -> StationarityTest:
    """Test that a series is stationary or, given regressors, that it is cointegrated with them.

    Args:
        y: One series.
        x: Any regressors. They must have unit roots, and no trend that `trend` lacks.
        {options}

    Returns:
        A `StationarityTest`, with a p-value for the length of this sample.

    References:
        Kwiatkowski, Phillips, Schmidt and Shin (1992); Shin (1994), with `x`.

    Examples:
        >>> test = mcsim.stationarity_test(mcsim.read_data("macro")["realgdp"], trend="ct")
        >>> round(test.statistic, 2), test.pvalue < 0.01
        (0.5, True)
    """
    options = StationarityOptions.checked(locals())
    if x is None:
        outcome = as_series(y, "y")
        data = EquationData(outcome, outcome.iloc[:, :0])
    else:
        data = equation_data(y, x)
    regression, samples, name = (
        compute.regression_of(len(data.y), data.x.shape[1], options),
        data.block(),
        data.names[0],
    )
    check_independent(*([data.y] if x is None else [data.x, data.y]))
    tested, dynamics = compute.compute(samples, regression, options), regression.dynamics
    statistic, width = float(tested.statistics[0]), float(tested.bandwidths[0])
    if np.isnan(statistic):
        raise InputError(
            f"The regression of {name} is singular or fits exactly. Drop any series that is a trend or a lag."
        )
    index = data.index[dynamics.first_row :][: dynamics.rows]
    facts = {"Sample": sample_fact(data.index), "Terms": TREND_NAMES[options.trend]}
    if x is not None:
        facts["Regression"] = f"dynamic OLS, with {dynamics.leads} leads and {dynamics.lags} lags"
    facts["Variance"] = f"Bartlett kernel, bandwidth {width:g}" + (
        "" if options.bandwidth else ", chosen from the data"
    )
    null = f"stationarity of {name}" if x is None else f"cointegration in the regression of {data.relation}"
    residuals = pd.Series(tested.residuals[0], index, name=f"residual of {name}")
    return StationarityTest(
        name="KPSS" if x is None else "Shin",
        null=null,
        **sieve_fields(
            statistic,
            tested.null,
            options,
            lambda *stream: compute.bootstrap_statistics(
                samples[0], tested.residuals[0], regression, options, *stream
            ),
        ),
        nobs=dynamics.rows,
        warnings=issue(compute.caveats(samples, data.names, options, tested)),
        bandwidth=width,
        leads=dynamics.leads,
        lags=dynamics.lags,
        residuals=residuals,
        _title=f"KPSS test of {null}" if x is None else f"Shin's test of {null}",
        _facts=facts | {"P-value": tested.null.source},
    )
