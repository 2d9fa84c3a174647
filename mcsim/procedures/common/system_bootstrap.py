"""What the bootstraps of systems share: their stream, their caveats and their line in a summary."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import RunError
from mcsim.core.progress import Advance
from mcsim.core.random import generator, resolve_rng
from mcsim.procedures.common.options import Resampled
from mcsim.systems.bootstrap import ROOT_TOLERANCE, Statistic, bootstrap, largest_root
from mcsim.systems.model import Fit

_IDLE = generator(0)


@dataclass(frozen=True)
class SystemBootstrap:
    """`caveats` gathers what a user should be warned of."""

    draws: int
    errors: str
    rng: np.random.Generator
    seed: int | None = None
    caveats: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, options: Resampled) -> Self:
        # Seeding a stream takes long, beside a test that draws nothing.
        is_idle = options.rng is None and not options.draws
        stream, seed = resolve_rng(_IDLE if is_idle else options.rng)
        return cls(options.draws, options.errors, stream, seed if options.draws else None)

    def facts(self) -> dict[str, str]:
        seed = "" if self.seed is None else f", seed {self.seed}"
        return {"Bootstrap": f"{self.draws:,} draws, {self.errors} errors{seed}"} if self.draws else {}

    def once(self, fit: Fit, statistic: Statistic) -> Floats:
        """The statistic in one sample from `fit`, for warp speed; nan if it could not be computed."""
        return bootstrap(fit, statistic, 1, self.errors, self.rng)[0]

    def run(self, fit: Fit, statistic: Statistic, advance: Advance = lambda amount: None) -> Floats:
        """The statistic, along the last axis, in those samples from `fit` in which it could be computed."""
        if (root := largest_root(fit)) > 1 + ROOT_TOLERANCE:
            self.caveats.append(
                f"The model that the bootstrap draws from is explosive, with a root of modulus {root:.4f}, "
                "so its p-value may mislead. Check the rank, the lags and the length of each regime."
            )
        draws = bootstrap(fit, statistic, self.draws, self.errors, self.rng, advance).T
        kept = draws[..., ~np.isnan(np.atleast_2d(draws)).any(axis=0)]
        if not kept.size:
            raise RunError("The fit failed in every bootstrap sample. Try a smaller model.")
        if failed := self.draws - kept.shape[-1]:
            self.caveats.append(
                f"The fit failed in {failed:,} of {self.draws:,} bootstrap samples, which are left out."
            )
        return kept
