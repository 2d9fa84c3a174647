"""What the bootstraps of systems share: their options, their warnings and their line in a summary."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import RunError, warn
from mcsim.core.options import MAX_DRAWS, choice, integer
from mcsim.core.progress import Advance
from mcsim.core.random import Seed, resolve_rng
from mcsim.systems.bootstrap import RESAMPLING, Statistic, bootstrap, largest_root
from mcsim.systems.model import Fit


@dataclass(frozen=True)
class Bootstrap:
    draws: int
    errors: str
    rng: np.random.Generator
    seed: int | None

    @classmethod
    def checked(cls, draws: Any, errors: Any, rng: Seed, fewest: int = 0) -> Self:
        draws = integer("draws", draws, fewest, MAX_DRAWS)
        stream, seed = resolve_rng(rng)
        return cls(draws, choice("errors", errors, RESAMPLING), stream, seed if draws else None)

    def facts(self) -> dict[str, str]:
        seed = "" if self.seed is None else f", seed {self.seed}"
        return {"Bootstrap": f"{self.draws:,} draws, {self.errors} errors{seed}"} if self.draws else {}

    def run(self, fit: Fit, statistic: Statistic, advance: Advance = lambda amount: None) -> Floats:
        """The statistic, along the last axis, in those samples from `fit` in which it could be computed."""
        if (root := largest_root(fit)) > 1 + 1e-5:
            warn(
                f"The model that the bootstrap draws from is explosive, with a root of modulus {root:.4f}, "
                "so its p-value may mislead. Check the rank, the lags and the length of each regime."
            )
        draws = bootstrap(fit, statistic, self.draws, self.errors, self.rng, advance).T
        kept = draws[..., ~np.isnan(np.atleast_2d(draws)).any(axis=0)]
        if not kept.size:
            raise RunError("The fit failed in every bootstrap sample. Try a smaller model.")
        if failed := self.draws - kept.shape[-1]:
            warn(f"The fit failed in {failed:,} of {self.draws:,} bootstrap samples, which are left out.")
        return kept
