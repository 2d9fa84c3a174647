"""The errors of a cointegrating regression and its regressors' innovations: correlated, and a VAR(1)."""

import math
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.dgp.innovations import ShockedDgp, ShockSettings, fill_shocks


class ErrorSettings(NamedTuple):
    """The errors' VAR in a form that a kernel can take. `RegressionDgp` describes the `ar` and `ma` fields."""

    loading: float  # the error's weight on each regressor's shock
    own_weight: float  # its weight on its own shock
    ar_y: float
    ar_x: float
    ar_yx: float
    ar_xy: float
    ma_y: float
    ma_x: float


class RegressionDgp(ShockedDgp):
    """Samples have y in their first column and the regressors after it."""

    n: int = Field(100, ge=3, description="sample size")
    regressors: int = Field(1, ge=1, le=100, description="how many; their innovations are independent")
    intercept: float = Field(0.2, description="of the regression")
    slope: float = Field(1.0, description="on each regressor")
    delta: float = Field(
        0.0, gt=-1, lt=1, description="correlation of the error's shock with the regressors'"
    )
    ar_y: float = Field(0.0, ge=-1, le=1, description="the error on its own lag; 1 is no cointegration")
    ar_x: float = Field(
        0.0, gt=-1, le=1, description="a regressor's innovation on its own lag; 1 makes it I(2)"
    )
    ar_yx: float = Field(0.0, description="the error on the regressors' lagged innovations")
    ar_xy: float = Field(0.0, description="each regressor's innovation on the lagged error")
    ma_y: float = Field(
        0.0, ge=-1, le=1, description="the share of its last value that is then added to the error"
    )
    ma_x: float = Field(
        0.0, ge=-1, le=1, description="the same moving average in each regressor's innovation"
    )
    g: float = Field(0.0, description="a break adds g / n to each slope")
    slope_shift: float = Field(0.0, description="a break also adds this to each slope, whatever n is")
    intercept_shift: float = Field(0.0, description="a break adds this to the intercept")
    break_at: float = Field(0.5, gt=0, lt=1, description="the share of the sample before the break")

    @model_validator(mode="after")
    def _check_errors_are_stable(self) -> Self:
        var = [[self.ar_y, self.ar_yx * self.regressors], [self.ar_xy, self.ar_x]]
        if self.ar_yx * self.ar_xy and (root := np.abs(np.linalg.eigvals(var)).max()) > 1:
            raise InputError(
                f"The errors' VAR is explosive, with a root of {root:.3f}. Make it smaller.", "ar_yx"
            )
        return self

    def error_settings(self) -> ErrorSettings:
        """The settings that `fill_errors` takes."""
        return ErrorSettings(
            loading=self.delta / math.sqrt(self.regressors),
            own_weight=math.sqrt(1 - self.delta**2),
            ar_y=self.ar_y,
            ar_x=self.ar_x,
            ar_yx=self.ar_yx,
            ar_xy=self.ar_xy,
            ma_y=self.ma_y,
            ma_x=self.ma_x,
        )

    def coefficient_paths(self) -> tuple[Floats, Floats]:
        """The intercept and the slope in each row."""
        is_after = np.arange(self.n) >= int(self.n * self.break_at + 1e-9)
        intercepts = np.where(is_after, self.intercept + self.intercept_shift, self.intercept)
        slopes = np.where(is_after, self.slope + self.g / self.n + self.slope_shift, self.slope)
        return intercepts, slopes


@kernel
def fill_errors(rng: np.random.Generator, shocks: ShockSettings, errors: ErrorSettings, out: Floats) -> None:
    """Fill `out` (n, 1 + regressors) with the error and the innovations, which start from zero."""
    fill_shocks(rng, shocks, out)
    error = 0.0
    for t in range(len(out)):
        lagged = error
        error = errors.own_weight * out[t, 0] + errors.ar_y * lagged
        for j in range(1, out.shape[1]):
            error += errors.loading * out[t, j]
            if t > 0:
                error += errors.ar_yx * out[t - 1, j]
                out[t, j] += errors.ar_x * out[t - 1, j] + errors.ar_xy * lagged
        out[t, 0] = error
    if errors.ma_y != 0 or errors.ma_x != 0:
        for t in range(len(out) - 1, 0, -1):
            for j in range(out.shape[1]):
                out[t, j] += (errors.ma_y if j == 0 else errors.ma_x) * out[t - 1, j]
