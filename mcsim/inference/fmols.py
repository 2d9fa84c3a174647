"""Fully modified least squares on users' data."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError, warn
from mcsim.core.options import between, choice, flag
from mcsim.inference.equation_data import TREND_NAMES, EquationData, equation_data
from mcsim.inference.inputs import check_independent, sample_fact
from mcsim.inference.result import Result
from mcsim.regression.fmols import FmolsEstimates, FmolsModel, Trend, coefficients_of, fit_fmols
from mcsim.regression.long_run import LARGEST_ROOT, Kernel
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number

_TERMS = ("const", "trend", "trend2")
_REGRESSORS = ("without drift", "with drift", "with a quadratic trend")
_KERNELS = {"qs": "quadratic spectral", "bartlett": "Bartlett", "parzen": "Parzen"}


@dataclass(frozen=True, eq=False, repr=False)
class FmolsFit(Result):
    """`params`, `std_errors` and `residuals` are Series, or frames with a column for each equation.

    `residuals` are y less its fitted values. `omega` is the long-run covariance of the errors and the
    regressors' innovations. The `_capped` fields say whether the bandwidth or the prewhitening was held back.
    """

    params: Any
    std_errors: Any
    bandwidth: float
    residuals: Any
    omega: pd.DataFrame
    bandwidth_capped: bool
    prewhitening_capped: bool
    nobs: int
    _relation: str
    _facts: dict[str, str]
    _notes: list[str]

    def to_frame(self) -> pd.DataFrame:
        return pd.concat({"estimate": self.params, "std_error": self.std_errors}, axis=1)

    def _estimates(self) -> Sheet:
        params, errors = pd.DataFrame(self.params), pd.DataFrame(self.std_errors)
        header = [
            ["", *(name for name in params for _ in range(2))],
            ["", *["Estimate", "Std. error"] * params.shape[1]],
        ]
        figures = np.dstack([params, errors]).reshape(len(params), -1)
        body = [[name, *map(number, row)] for name, row in zip(params.index, figures, strict=True)]
        return Sheet(header[params.shape[1] == 1 :], body)

    def _summary(self) -> Summary:
        conclusion = "These estimates hold only if the series are cointegrated and the relation is stable."
        return Summary(
            f"Fully modified OLS: {self._relation}", self._facts, [self._estimates()], conclusion, self._notes
        )


def fmols(
    y: Any,
    x: Any,
    *,
    trend: str = "c",
    regressor_trend: str | None = None,
    kernel: str = "qs",
    bandwidth: float | None = None,
    prewhiten: bool = True,
) -> FmolsFit:
    """Estimate y_t = A (1, t, .., x_t) + u_t, where x is integrated, by the method of Phillips and Hansen (1990).

    Args:
        y: one series, or several for as many equations.
        x: the integrated regressors, which must not be cointegrated among themselves. Add no constant.
        trend: in the regression: "c", "ct" or "ctt", with t = 1..n.
        regressor_trend: in the regressors, if higher: "ct" says that they drift.
        kernel: "qs", "bartlett" or "parzen". Lag j has weight w(j / bandwidth).
        bandwidth: by default Andrews' (1991) plug-in, which depends on the units of the series.
        prewhiten: filter the errors by a VAR(1) first (Andrews and Monahan 1992).
    """
    data = equation_data(y, x)
    model = checked_model(data, trend, regressor_trend, kernel, bandwidth, prewhiten)
    return FmolsFit(**estimated(data, model)[1])


def checked_model(
    data: EquationData,
    trend: str,
    regressor_trend: str | None,
    kernel: str,
    bandwidth: float | None,
    prewhiten: bool,
) -> FmolsModel:
    model = FmolsModel(
        data.y.shape[1],
        data.x.shape[1],
        choice("trend", trend, get_args(Trend)),
        None if regressor_trend is None else choice("regressor_trend", regressor_trend, get_args(Trend)),
        choice("kernel", kernel, get_args(Kernel)),
        None if bandwidth is None else between("bandwidth", bandwidth, above=0),
        flag("prewhiten", prewhiten),
    )
    model.check(len(data.y))
    check_independent(data.x, data.y, model.p)
    for name in set(_TERMS[: model.terms]) & set(data.x.columns):
        raise InputError(f"Column {name!r} has the name of one of the model's own terms. Rename it.")
    return model


def estimated(data: EquationData, model: FmolsModel) -> tuple[FmolsEstimates, dict[str, Any]]:
    """The fit, and the fields of `FmolsFit`."""
    block, n = data.block(), len(data.y)
    fit = fit_fmols(block, model)
    if not fit.is_regular[0] or not np.all(np.diag(fit.conditional[0]) > 0):
        raise InputError(
            f"The long-run covariance of {data.relation} is singular: the errors or the regressors' changes are "
            "exactly related. Drop a column, or try a smaller bandwidth."
        )
    coefficients, inverse = (part[0] for part in coefficients_of(fit, block, model))
    names, outcomes = [*_TERMS[: model.terms], *data.x.columns], data.y.columns
    regressors = np.hstack([np.vander(np.arange(1.0, n + 1), model.terms, increasing=True), data.x])
    frames = {
        "params": pd.DataFrame(coefficients.T, names, outcomes),
        "std_errors": pd.DataFrame(
            np.sqrt(np.outer(np.diag(inverse), np.diag(fit.conditional[0]))), names, outcomes
        ),
        "residuals": data.y - regressors @ coefficients.T,
    }
    long_run, series = fit.long_run, [*outcomes, *data.x.columns]
    notes = [f"The bandwidth was held at {n - 2}, just below the sample size."] * bool(
        long_run.bandwidth_capped[0]
    )
    notes += [
        f"A root of the prewhitening VAR was held at {LARGEST_ROOT}: the errors are so persistent that the "
        "series may not be cointegrated, and the tests have little power."
    ] * bool(long_run.roots_capped[0])
    for note in notes:
        warn(note)
    width = f"{'plug-in ' * (model.bandwidth is None)}bandwidth {long_run.bandwidth[0]:.3f}"
    facts = {
        "Sample": sample_fact(data.index),
        "Regression": f"fully modified OLS, with {TREND_NAMES[model.trend]}",
        "Regressors": f"integrated, {_REGRESSORS[model.p]}",
        "Covariance": f"{_KERNELS[model.kernel]} kernel, {width}, {'not ' * (not model.prewhiten)}prewhitened",
    }
    return fit, {
        **{key: frame.iloc[:, 0] if model.equations == 1 else frame for key, frame in frames.items()},
        "bandwidth": float(long_run.bandwidth[0]),
        "omega": pd.DataFrame(long_run.omega[0], series, series),
        "bandwidth_capped": bool(long_run.bandwidth_capped[0]),
        "prewhitening_capped": bool(long_run.roots_capped[0]),
        "nobs": n,
        "_relation": data.relation,
        "_facts": facts,
        "_notes": notes,
    }
