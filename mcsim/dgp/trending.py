"""The cointegrating regression of Hansen (1992, equations 1 and 2), with his two kinds of instability."""

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.plugin import Design
from mcsim.dgp.correlated import ErrorSettings, RegressionDgp, fill_errors
from mcsim.dgp.innovations import ShockSettings


class Trending(RegressionDgp):
    """Regressors are a polynomial in t plus a random walk; y is a polynomial plus slope x plus an error. The
    coefficients may break, or follow random walks."""

    x_trend: list[float] = Field(
        [], max_length=4, description="coefficients on t, t^2, ... in each regressor"
    )
    y_trend: list[float] = Field(
        [], max_length=4, description="coefficients on t, t^2, ... in the regression"
    )
    intercept_walk: float = Field(0.0, ge=0, description="standard deviation of the intercept's steps")
    slope_walk: float = Field(0.0, ge=0, description="standard deviation of each slope's steps")

    def design(self) -> Design:
        return Design(self.n, 1 + self.regressors, {"slope": self.slope, **self.true_dates()})

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        samples = np.empty((size, self.n, 1 + self.regressors))
        time = np.arange(1.0, self.n + 1)
        x_trend, y_trend = (np.polyval([*terms[::-1], 0.0], time) for terms in (self.x_trend, self.y_trend))
        intercepts, slopes = self.coefficient_paths()
        _draw(
            rng,
            shocks=self.shock_settings(self.n),
            errors=self.error_settings(),
            x_trend=x_trend,
            intercepts=intercepts + y_trend,
            slopes=slopes,
            intercept_walk=self.intercept_walk,
            slope_walk=self.slope_walk,
            samples=samples,
        )
        return samples


@kernel
def _draw(
    rng: np.random.Generator,
    shocks: ShockSettings,
    errors: ErrorSettings,
    x_trend: Floats,
    intercepts: Floats,
    slopes: Floats,
    intercept_walk: float,
    slope_walk: float,
    samples: Floats,
) -> None:
    for r in range(len(samples)):
        sample = samples[r]
        fill_errors(rng, shocks, errors, sample)
        wander = 0.0
        for t in range(len(sample)):
            if intercept_walk:
                wander += intercept_walk * rng.standard_normal()
            sample[t, 0] += intercepts[t] + wander
        for j in range(1, sample.shape[1]):
            walk = wander = 0.0
            for t in range(len(sample)):
                if slope_walk:
                    wander += slope_walk * rng.standard_normal()
                walk += sample[t, j]
                sample[t, j] = x_trend[t] + walk
                sample[t, 0] += (slopes[t] + wander) * sample[t, j]
