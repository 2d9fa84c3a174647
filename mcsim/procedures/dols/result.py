"""Dynamic OLS on users' data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.data.frames import Data, check_independent, sample_fact
from mcsim.procedures.common.equation_data import TREND_NAMES, equation_data
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.relation_fit import PROVISO, RelationFit, coefficient_names, covariance_fact
from mcsim.procedures.dols import compute
from mcsim.procedures.dols.options import DolsOptions
from mcsim.regression.choices import TERMS, Kernel, Polynomial, RootLags
from mcsim.report.summary import Summary, count_of


@dataclass(frozen=True, eq=False, repr=False)
class DolsFit(RelationFit):
    """The dynamic OLS estimates of a cointegrating regression, which `dols` returns.

    The regression includes leads and lags of the regressors' changes, but their coefficients are not
    reported.

    Attributes:

    - `params`: A Series of the coefficients by name: any of "const", "trend" and "trend2", then the
      regressors.
    - `std_errors`: A Series of their standard errors, which allow for autocorrelated errors.
    - `cov_params`: A DataFrame of the covariance matrix of `params`.
    - `bandwidth`: The bandwidth with which the errors' long-run variance was estimated.
    - `residuals`: A Series of y minus the values that `params` fit, with no terms for the leads and lags.
    - `leads`, `lags`: The numbers of leads and of lags that were used.
    - `nobs`: The number of observations in the sample, including those lost to the leads and lags.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    leads: int
    lags: int

    def _summary(self) -> Summary:
        return Summary(f"Dynamic OLS: {self._relation}", self._facts, [self._estimates()], PROVISO)


@documented(DolsOptions)
def dols(
    y: Data,
    x: Data,
    *,
    trend: Polynomial = "c",
    leads: RootLags | None = None,
    lags: RootLags | None = None,
    kernel: Kernel = "qs",
    bandwidth: float | None = None,
    prewhiten: bool = True,
) -> DolsFit:
    """Estimate a cointegrating regression by least squares, with leads and lags of the regressors' changes.

    Args:
        y: One series.
        x: The integrated regressors, which must not be cointegrated among themselves. Add no constant.
        {options}

    Returns:
        A `DolsFit`, with the estimates, their covariance and a method `wald_test`. Time runs from 1.

    References:
        Saikkonen (1991); Stock and Watson (1993).

    Examples:
        >>> data = mcsim.read_data("danish")
        >>> fit = mcsim.dols(data["LRM"], data[["LRY", "IBO"]], leads=1, lags=1)
        >>> fit.wald_test("LRY = 1").df
        1
    """
    options, data = DolsOptions.checked(locals()), equation_data(y, x)
    terms, samples = TERMS[options.trend], data.block()
    compute.widest(len(data.y), data.x.shape[1], options)
    check_independent(data.x, data.y, max(terms - 1, 0))
    names, found = coefficient_names(data, terms), compute.estimate(samples, options)
    covariance, leads, lags = found.covariances[0], int(found.leads[0]), int(found.lags[0])
    if not np.all(np.diag(covariance) > 0):
        raise InputError(
            f"With the leads and lags, the regression of {data.relation} is singular or fits exactly. Drop any "
            "series that is a trend, or a lag of another."
        )
    criteria = {each.upper() for each in (options.leads, options.lags) if isinstance(each, str)}
    facts = {
        "Sample": sample_fact(data.index),
        "Regression": f"dynamic OLS, with {TREND_NAMES[options.trend]}",
        "Changes": ", chosen by ".join([f"{count_of(leads, 'lead')} and {count_of(lags, 'lag')}", *criteria]),
        "Covariance": covariance_fact(options, found.bandwidths[0]),
    }
    return DolsFit(
        params=pd.Series(found.coefficients[0], names, name=data.names[0]),
        std_errors=pd.Series(np.sqrt(np.diag(covariance)), names, name=data.names[0]),
        cov_params=pd.DataFrame(covariance, names, names),
        bandwidth=float(found.bandwidths[0]),
        residuals=pd.Series(found.errors[0], data.index, name=data.names[0]),
        nobs=len(data.y),
        warnings=issue(compute.caveats(samples, data.names, options, found)),
        leads=leads,
        lags=lags,
        _relation=data.relation,
        _facts=facts,
    )
