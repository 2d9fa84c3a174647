"""The shocks that drive every generator: normal, Student t, GARCH or with a break in variance."""

from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.normals import fill_normals
from mcsim.core.plugin import Dgp

_NORMAL, _STUDENT, _GARCH, _VARIANCE_BREAK = range(4)
_KINDS = {"normal": _NORMAL, "student": _STUDENT, "garch": _GARCH, "variance_break": _VARIANCE_BREAK}
_GARCH_BURN_IN = 100


class ShockSettings(NamedTuple):
    """The fields of `ShockedDgp` in a form that a kernel can take."""

    kind: int  # a value of _KINDS
    df: float
    garch_alpha: float
    garch_beta: float
    volatility: float
    break_start: int  # the first row of the variance break
    break_stop: int  # the first row after it


class ShockedDgp(Dgp):
    """A generator whose shocks the experiment file may choose."""

    innovations: Literal["normal", "student", "garch", "variance_break"] = Field(
        "normal", description="distribution of the shocks, which have unit variance before any break"
    )
    df: float = Field(5.0, gt=2, description="degrees of freedom of the Student t shocks")
    garch_alpha: float = Field(0.1, ge=0, description="GARCH weight on the last squared shock")
    garch_beta: float = Field(0.8, ge=0, description="GARCH weight on the last variance")
    volatility: float = Field(3.0, gt=0, description="standard deviation during a variance break")
    volatility_from: float = Field(0.5, ge=0, le=1, description="fraction at which that break starts")
    volatility_until: float = Field(1.0, ge=0, le=1, description="fraction at which that break ends")

    @model_validator(mode="after")
    def _check_shocks(self) -> Self:
        if self.garch_alpha + self.garch_beta >= 1:
            raise InputError("garch_alpha + garch_beta must be below 1 for a finite variance.", "garch_beta")
        if self.volatility_from > self.volatility_until:
            raise InputError("volatility_from must not come after volatility_until.", "volatility_from")
        return self

    def shock_settings(self, n: int, burn_in: int = 0) -> ShockSettings:
        """The settings that `fill_shocks` takes, for n rows that follow `burn_in` others."""
        return ShockSettings(
            kind=_KINDS[self.innovations],
            df=self.df,
            garch_alpha=self.garch_alpha,
            garch_beta=self.garch_beta,
            volatility=self.volatility,
            break_start=burn_in + int(n * self.volatility_from + 1e-9),
            break_stop=burn_in + int(n * self.volatility_until + 1e-9),
        )


@kernel
def fill_shocks(rng: np.random.Generator, settings: ShockSettings, out: Floats) -> None:
    """Fill the contiguous `out` (rows, columns) with independent columns of shocks."""
    rows, columns = out.shape
    if settings.kind == _GARCH:
        alpha, beta = settings.garch_alpha, settings.garch_beta
        for j in range(columns):
            variance = 1.0
            for t in range(-_GARCH_BURN_IN, rows):
                shock = np.sqrt(variance) * rng.standard_normal()
                variance = 1.0 - alpha - beta + alpha * shock * shock + beta * variance
                out[max(t, 0), j] = shock  # The burn-in lands in row 0, and is then overwritten.
        return
    flat = out.reshape(rows * columns)
    fill_normals(rng, flat)
    if settings.kind == _STUDENT:
        df = settings.df
        for i in range(len(flat)):
            flat[i] *= np.sqrt((df - 2.0) / (2.0 * rng.standard_gamma(df / 2.0)))
    elif settings.kind == _VARIANCE_BREAK:
        for i in range(settings.break_start * columns, settings.break_stop * columns):
            flat[i] *= settings.volatility
