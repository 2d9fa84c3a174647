"""A single series with a root near one, from which the belts for that root are simulated."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.plugin import Design
from mcsim.dgp.innovations import ShockedDgp, ShockSettings, fill_shocks


class Autoregression(ShockedDgp):
    """One series, x_t = drift + rho x_(t-1) + u_t from x_0 = 0, with rho = 1 + c / n."""

    n: int = Field(100, ge=3, description="sample size")
    c: float = Field(0.0, le=20, description="local-to-unity parameter")
    drift: float = 0.0
    bilinear: bool = Field(False, description="take rho = (2n + c) / (2n - c), above -1 for any c")

    @model_validator(mode="after")
    def _check_root(self) -> Self:
        is_out_of_range = (self.c >= 2 * self.n) if self.bilinear else (self.c < -2 * self.n)
        if is_out_of_range:
            raise InputError(f"With n = {self.n}, c must be smaller than {2 * self.n} in size.", "c")
        return self

    def design(self) -> Design:
        rho = (2 * self.n + self.c) / (2 * self.n - self.c) if self.bilinear else 1 + self.c / self.n
        return Design(self.n, 1, {"rho": rho})

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        samples = np.empty((size, self.n, 1))
        _draw(rng, self.shock_settings(self.n), self.design().truth["rho"], self.drift, samples)
        return samples


@kernel
def _draw(rng: np.random.Generator, shocks: ShockSettings, rho: float, drift: float, samples: Floats) -> None:
    for r in range(len(samples)):
        fill_shocks(rng, shocks, samples[r])
        x = 0.0
        for t in range(samples.shape[1]):
            x = drift + samples[r, t, 0] + rho * x
            samples[r, t, 0] = x
