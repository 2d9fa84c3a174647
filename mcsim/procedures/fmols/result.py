"""Fully modified least squares on users' data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.data.frames import Data, check_independent, sample_fact
from mcsim.procedures.common.equation_data import TREND_NAMES, EquationData, equation_data
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.relation_fit import PROVISO, RelationFit, coefficient_names, covariance_fact
from mcsim.procedures.fmols.compute import Estimated, caveats, estimate, model_of
from mcsim.procedures.fmols.options import FmolsOptions
from mcsim.regression.choices import Kernel, Trend
from mcsim.regression.fmols import FmolsModel
from mcsim.report.summary import Summary

_REGRESSORS = ("without drift", "with drift", "with a quadratic trend")


@dataclass(frozen=True, eq=False, repr=False)
class FmolsFit(RelationFit):
    """The fully modified OLS estimates of a cointegrating regression, which `fmols` returns.

    If y has several columns, `params`, `std_errors` and `residuals` are DataFrames with a column for each
    equation.

    Attributes:

    - `params`: A Series of the coefficients by name: "const", any "trend" and "trend2", then the regressors.
    - `std_errors`: A Series of their standard errors.
    - `cov_params`: A DataFrame of the covariance matrix of `params`. With several equations, the coefficient
      of x in the equation of y is labelled "y[x]".
    - `residuals`: A Series of y minus the values that `params` fit.
    - `omega`: A DataFrame of the long-run covariance matrix of the regression's errors and the regressors'
      changes.
    - `bandwidth`: The bandwidth with which `omega` was estimated.
    - `bandwidth_capped`: Whether the bandwidth was too large for the sample, and was cut to `nobs` - 2.
    - `prewhitening_capped`: Whether a root of the autoregression that prewhitens the errors was too large,
      and was cut to just below 1. The long-run variance may then be too small.
    - `nobs`: The number of observations in the sample.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    omega: pd.DataFrame
    bandwidth_capped: bool
    prewhitening_capped: bool

    def _summary(self) -> Summary:
        return Summary(f"Fully modified OLS: {self._relation}", self._facts, [self._estimates()], PROVISO)


@documented(FmolsOptions)
def fmols(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    regressor_trend: Trend | None = None,
    kernel: Kernel = "qs",
    bandwidth: float | None = None,
    prewhiten: bool = True,
) -> FmolsFit:
    """Estimate a cointegrating regression by fully modified OLS.

    The method corrects least squares for autocorrelated errors and for endogenous regressors, so that t
    ratios and Wald tests have their usual distributions in large samples. The regression is::

        y[t] = a0 + a1 t + a2 t^2 + b' x[t] + u[t]

    Here `x` holds the regressors, which have unit roots, `b` holds their slopes, and `u` is a stationary
    error. Time t runs from 1. The intercept `a0` is always there; `trend="ct"` adds the term in t, and
    `trend="ctt"` adds that in its square too.

    Args:
        y: One series, or several for as many equations.
        x: The integrated regressors, which must not be cointegrated among themselves. Add no constant.
        {options}

    Returns:
        A `FmolsFit`, with the estimates, their covariance, the residuals and a method `wald_test`.

    References:
        Phillips and Hansen (1990); Hansen (1992), section 2.

    Examples:
        >>> data = mcsim.read_data("danish")
        >>> mcsim.fmols(data["LRM"], data[["LRY", "IBO"]]).params.round(2).to_dict()
        {'const': 4.38, 'LRY': 1.31, 'IBO': -2.71}
    """
    options, data = FmolsOptions.checked(locals()), equation_data(y, x, may_be_several=True)
    model = model_for(data, options)
    estimated = estimate(data.block(), model)
    fields = fmols_fields(data, model, estimated)
    return FmolsFit(**fields, warnings=issue(caveats(data.block(), data.names, model, estimated)))


def model_for(data: EquationData, options: FmolsOptions) -> FmolsModel:
    """Refuses data that the model cannot take."""
    model = model_of(options, data.y.shape[1], data.x.shape[1])
    model.check(len(data.y))
    check_independent(data.x, data.y, model.p)
    coefficient_names(data, model.terms)
    return model


def fmols_fields(data: EquationData, model: FmolsModel, estimated: Estimated) -> dict[str, Any]:
    """The fields of `FmolsFit`, from the estimates of a block of one sample."""
    fit, coefficients, n = estimated.fit, estimated.coefficients[0], len(data.y)
    if not fit.is_regular[0] or not np.all(np.diag(fit.conditional[0]) > 0):
        raise InputError(
            f"The long-run covariance of {data.relation} is singular: the errors or the regressors' changes are "
            "exactly related. Drop a column, or try a smaller bandwidth."
        )
    names, outcomes = coefficient_names(data, model.terms), data.y.columns
    regressors = np.hstack([np.vander(np.arange(1.0, n + 1), model.terms, increasing=True), data.x])
    frames = {
        "params": pd.DataFrame(coefficients.T, names, outcomes),
        "std_errors": pd.DataFrame(estimated.std_errors[0].T, names, outcomes),
        "residuals": data.y - regressors @ coefficients.T,
    }
    long_run, series = fit.long_run, data.names
    labels = (
        names if model.equations == 1 else [f"{outcome}[{name}]" for outcome in outcomes for name in names]
    )
    facts = {
        "Sample": sample_fact(data.index),
        "Regression": f"fully modified OLS, with {TREND_NAMES[model.trend]}",
        "Regressors": f"integrated, {_REGRESSORS[model.p]}",
        "Covariance": covariance_fact(model, long_run.bandwidth[0]),
    }
    return {
        **{key: frame.iloc[:, 0] if model.equations == 1 else frame for key, frame in frames.items()},
        "cov_params": pd.DataFrame(np.kron(fit.conditional[0], estimated.inverse[0]), labels, labels),
        "bandwidth": float(long_run.bandwidth[0]),
        "omega": pd.DataFrame(long_run.omega[0], series, series),
        "bandwidth_capped": bool(long_run.bandwidth_capped[0]),
        "prewhitening_capped": bool(long_run.roots_capped[0]),
        "nobs": n,
        "_relation": data.relation,
        "_facts": facts,
    }
