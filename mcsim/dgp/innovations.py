"""The shocks that drive every generator: normal, Student t, GARCH or with a break in variance."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.plugin import Dgp

_KINDS = ("normal", "student", "garch", "variance_break")
_GARCH_BURN_IN = 100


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

    def shocks(self, n: int, burn_in: int = 0) -> Floats:
        """The settings that `fill_shocks` takes, for n rows that follow `burn_in` others."""
        start, stop = (burn_in + int(n * at + 1e-9) for at in (self.volatility_from, self.volatility_until))
        kind = _KINDS.index(self.innovations)
        return np.array([kind, self.df, self.garch_alpha, self.garch_beta, self.volatility, start, stop])


@kernel
def fill_shocks(rng: np.random.Generator, settings: Floats, out: Floats) -> None:
    """Fill the contiguous `out` (rows, columns) with independent columns of shocks."""
    kind, df, alpha, beta, volatility = settings[0], settings[1], settings[2], settings[3], settings[4]
    rows, columns = out.shape
    if kind == 2:
        for j in range(columns):
            variance = 1.0
            for t in range(-_GARCH_BURN_IN, rows):
                shock = np.sqrt(variance) * rng.standard_normal()
                variance = 1.0 - alpha - beta + alpha * shock * shock + beta * variance
                out[max(t, 0), j] = shock
        return
    flat = out.reshape(rows * columns)
    for i in range(len(flat)):
        flat[i] = rng.standard_normal()
    if kind == 1:
        for i in range(len(flat)):
            flat[i] *= np.sqrt((df - 2.0) / (2.0 * rng.standard_gamma(df / 2.0)))
    elif kind == 3:
        for i in range(int(settings[5]) * columns, int(settings[6]) * columns):
            flat[i] *= volatility
