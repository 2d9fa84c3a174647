"""What the estimates of a cointegrating regression share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.procedures.common import wald
from mcsim.procedures.common.chi_square import ChiSquareTest
from mcsim.procedures.common.equation_data import EquationData
from mcsim.procedures.common.result import Result
from mcsim.report.sheet import Sheet
from mcsim.report.summary import number

PROVISO = "These estimates hold only if the series are cointegrated and the relation is stable."

_KERNELS = {"qs": "quadratic spectral", "bartlett": "Bartlett", "parzen": "Parzen"}
_TERMS = ("const", "trend", "trend2")


@dataclass(frozen=True, eq=False, repr=False)
class RelationFit(Result):
    """`params`, `std_errors` and `residuals` are Series, or frames with a column for each equation. `residuals` are
    y less its fitted values. `cov_params` is the estimates' covariance, and `bandwidth` is that of the long-run
    variance in it. `nobs` counts the observations, and `warnings` are those that the call gave."""

    params: Any
    std_errors: Any
    cov_params: pd.DataFrame
    bandwidth: float
    residuals: Any
    nobs: int
    warnings: list[str]
    _relation: str
    _facts: dict[str, str]

    def wald_test(self, restrictions: str | Sequence[str]) -> ChiSquareTest:
        """Test linear equations in the coefficients, such as "x = 1" or ["x + z = 0", "const = 0"].

        With several equations, the coefficient of x in that of y is written y[x].
        """
        notes = [f"Warning: {text}" for text in self.warnings]
        return wald.wald_test(restrictions, np.ravel(np.transpose(self.params)), self.cov_params, notes)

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
        return Sheet(header[1:] if params.shape[1] == 1 else header, body)


def coefficient_names(data: EquationData, terms: int) -> list[str]:
    if taken := [name for name in data.x.columns if name in _TERMS[:terms]]:
        raise InputError(f"Column {taken[0]!r} has the name of one of the model's own terms. Rename it.")
    return [*_TERMS[:terms], *data.x.columns]


def covariance_fact(settings: Any, bandwidth: float) -> str:
    """`settings` has the kernel, any fixed bandwidth, and whether to prewhiten."""
    width = f"{'plug-in bandwidth' if settings.bandwidth is None else 'bandwidth'} {bandwidth:.3f}"
    return f"{_KERNELS[settings.kernel]} kernel, {width}, {'prewhitened' if settings.prewhiten else 'not prewhitened'}"
