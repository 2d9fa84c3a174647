"""The near-unit-root model of Miyanishi (2009, equations 1 and 2)."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.plugin import Design
from mcsim.dgp.correlated import ErrorSettings, RegressionDgp, fill_errors
from mcsim.dgp.innovations import ShockSettings


class Triangular(RegressionDgp):
    """x_t = drift + rho x_(t-1) + u_t from x_0 = 0, with rho = 1 + c / n; y_t = intercept + slope x_t + e_t."""

    c: float = Field(0.0, le=20, description="local-to-unity parameter")
    drift: float = Field(0.2, description="the constant in the regressor's equation")
    x_trend: float = Field(
        0.0, description="the slope of a linear trend that is then added to each regressor"
    )
    period: int = Field(
        1, ge=1, description="the lag at which the regressor has its root; 4 gives seasonal roots"
    )

    @model_validator(mode="after")
    def _check_root(self) -> Self:
        if self.c < -2 * self.n:
            raise InputError(
                f"It puts rho below -1. With n = {self.n}, keep c at {-2 * self.n} or above.", "c"
            )
        return self

    def design(self) -> Design:
        return Design(
            self.n,
            1 + self.regressors,
            {"rho": 1 + self.c / self.n, "slope": self.slope, **self.true_dates()},
        )

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        samples = np.empty((size, self.n, 1 + self.regressors))
        intercepts, slopes = self.coefficient_paths()
        _draw(
            rng,
            shocks=self.shock_settings(self.n),
            errors=self.error_settings(),
            rho=1 + self.c / self.n,
            drift=self.drift,
            period=self.period,
            intercepts=intercepts,
            slopes=slopes,
            samples=samples,
        )
        if self.x_trend:
            trend = self.x_trend * np.arange(1, self.n + 1)
            samples[:, :, 1:] += trend[:, np.newaxis]
            samples[:, :, 0] += self.regressors * slopes * trend
        return samples


@kernel
def _draw(
    rng: np.random.Generator,
    shocks: ShockSettings,
    errors: ErrorSettings,
    rho: float,
    drift: float,
    period: int,
    intercepts: Floats,
    slopes: Floats,
    samples: Floats,
) -> None:
    for r in range(len(samples)):
        sample = samples[r]
        fill_errors(rng, shocks, errors, sample)
        for j in range(1, sample.shape[1]):
            x = 0.0
            for t in range(len(sample)):
                if period > 1:
                    x = sample[t - period, j] if t >= period else 0.0
                x = drift + sample[t, j] + rho * x
                sample[t, j] = x
                sample[t, 0] += slopes[t] * x + (intercepts[t] if j == 1 else 0.0)
