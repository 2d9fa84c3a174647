"""The errors of a cointegrating regression and its regressors' innovations: correlated, and a VAR(1)."""

import math
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.dgp.innovations import ShockedDgp, ShockSettings, fill_shocks

_Share = Annotated[float, Field(gt=0, lt=1)]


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
    slope_shift: float | list[float] = Field(
        0.0, description="a break also adds this to each slope, whatever n is; or a list, by break"
    )
    intercept_shift: float | list[float] = Field(
        0.0, description="a break adds this to the intercept; or a list, by break"
    )
    break_at: _Share | list[_Share] = Field(
        0.5, description="the share of the sample before the break; or a list, for any number of breaks"
    )

    @field_validator("slope_shift", "intercept_shift", "break_at", mode="wrap")
    @classmethod
    def _one_or_several(cls, value: Any, handler: Any, info: ValidationInfo) -> Any:
        """With one complaint about a bad value, where the union would make one for each of its types."""
        kind = _Share if info.field_name == "break_at" else float
        if isinstance(value, bool):
            raise ValueError("it should be a number")
        return handler(TypeAdapter(list[kind] if isinstance(value, list) else kind).validate_python(value))  # type: ignore[valid-type]

    @model_validator(mode="after")
    def _check_a_shift_for_each_break(self) -> Self:
        for name in ("slope_shift", "intercept_shift"):
            shifts = getattr(self, name)
            if isinstance(shifts, list) and len(shifts) != np.size(self.break_at):
                raise InputError("The list needs one value for each entry of break_at.", name)
        return self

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
        intercepts, slopes = np.full(self.n, self.intercept), np.full(self.n, self.slope)
        breaks = np.broadcast_arrays(np.atleast_1d(self.break_at), self.intercept_shift, self.slope_shift)
        for share, intercept_shift, slope_shift in zip(*breaks, strict=True):
            after = slice(int(self.n * share + 1e-9), None)
            intercepts[after] += intercept_shift
            slopes[after] = slopes[after] + self.g / self.n + slope_shift
        return intercepts, slopes

    def true_dates(self) -> dict[str, float]:
        """Where `break_at` is a list, the first row of each new regime, as date_1, date_2 and so on."""
        if not isinstance(self.break_at, list):
            return {}
        rows = np.flatnonzero(np.diff(self.coefficient_paths()).any(axis=0)) + 1
        return {f"date_{number}": float(row) for number, row in enumerate(rows, 1)}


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
