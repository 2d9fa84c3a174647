"""The errors of a cointegrating regression and its regressors' innovations: correlated, and a VAR(1)."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.dgp.innovations import ShockedDgp, fill_shocks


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
    ar_x: float = Field(0.0, gt=-1, lt=1, description="a regressor's innovation on its own lag")
    ar_yx: float = Field(0.0, description="the error on the regressors' lagged innovations")
    ar_xy: float = Field(0.0, description="each regressor's innovation on the lagged error")
    g: float = Field(0.0, description="a break adds g / n to each slope")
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

    def errors(self) -> Floats:
        """The settings that `fill_errors` takes."""
        loading = self.delta / math.sqrt(self.regressors)
        return np.array([loading, math.sqrt(1 - self.delta**2), self.ar_y, self.ar_x, self.ar_yx, self.ar_xy])

    def coefficient_paths(self) -> tuple[Floats, Floats]:
        """The intercept and the slope in each row."""
        is_after = np.arange(self.n) >= int(self.n * self.break_at + 1e-9)
        return self.intercept + self.intercept_shift * is_after, self.slope + self.g / self.n * is_after


@kernel
def fill_errors(rng: np.random.Generator, shocks: Floats, settings: Floats, out: Floats) -> None:
    """Fill `out` (n, 1 + regressors) with the error and the innovations, which start from zero."""
    loading, own, ar_y, ar_x, ar_yx, ar_xy = (
        settings[0],
        settings[1],
        settings[2],
        settings[3],
        settings[4],
        settings[5],
    )
    fill_shocks(rng, shocks, out)
    error = 0.0
    for t in range(len(out)):
        lagged, error = error, own * out[t, 0] + ar_y * error
        for j in range(1, out.shape[1]):
            error += loading * out[t, j]
            if t:
                error += ar_yx * out[t - 1, j]
                out[t, j] += ar_x * out[t - 1, j] + ar_xy * lagged
        out[t, 0] = error
