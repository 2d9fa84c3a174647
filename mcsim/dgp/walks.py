"""The samples behind Hansen's (1992) tables."""

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.normals import fill_normals, fill_walk
from mcsim.core.plugin import Design, Dgp


class Walks(Dgp):
    """Columns of standard normal noise, then independent Gaussian random walks."""

    n: int = Field(1000, ge=3, description="sample size")
    m2: int = Field(1, ge=0, le=100, description="how many random walks")
    equations: int = Field(1, ge=0, le=100, description="how many columns of noise")
    initial: int = Field(0, ge=0, le=100, description="further rows, for a statistic whose n leaves some out")

    def design(self) -> Design:
        return Design(self.initial + self.n, self.equations + self.m2, {})

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        samples = np.empty((size, self.initial + self.n, self.equations + self.m2))
        _draw(rng, self.equations, samples)
        return samples


@kernel
def _draw(rng: np.random.Generator, equations: int, samples: Floats) -> None:
    for r in range(len(samples)):
        for j in range(samples.shape[2]):
            if j < equations:
                fill_normals(rng, samples[r, :, j])
            else:
                fill_walk(rng, samples[r, :, j])
