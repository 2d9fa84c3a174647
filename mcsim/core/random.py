"""The one kind of random generator that mcsim uses."""

import secrets

import numpy as np

from mcsim.core.arrays import Ints
from mcsim.core.options import integer

Seed = int | np.random.Generator | None


def generator(seed: int | Ints) -> np.random.Generator:
    """NumPy's generator on SFC64, the quickest of its bit generators inside a kernel."""
    return np.random.Generator(np.random.SFC64(seed))


def resolve_rng(rng: Seed) -> tuple[np.random.Generator, int | None]:
    """A user's `rng` as a generator, with the seed to report. None picks a seed."""
    if isinstance(rng, np.random.Generator):
        return rng, None
    seed = secrets.randbelow(10**9) if rng is None else integer("rng", rng)
    return generator(seed), seed
