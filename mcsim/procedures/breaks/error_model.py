"""An autoregression fitted to a regression's errors, for standard errors and for the bootstrap."""

from typing import NamedTuple, Self

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.lanes import zero_lanes
from mcsim.regression.long_run import largest_root
from mcsim.regression.sieve import BURN_IN, fit_sieve
from mcsim.regression.wild_sieve import recolour

_DEPENDENT = 1e-10


def by_regime(design: Floats, edges: Ints, breaking: int) -> Floats:
    """The regressors of one sample as rows: each regime's copy of those that break, then the common ones."""
    regimes = np.searchsorted(edges, np.arange(design.shape[1]), side="right") - 1
    copies = [np.where(regimes == regime, design[:breaking], 0.0) for regime in range(len(edges) - 1)]
    return np.concatenate([*copies, design[breaking:-1]])


def orthonormal(columns: Floats) -> tuple[Floats, Floats]:
    """Orthonormal rows that span `columns`, which may be dependent, and the weights that give least squares."""
    lengths = np.linalg.norm(columns, axis=1, keepdims=True)
    lengths[lengths == 0] = 1.0
    left, values, basis = np.linalg.svd(columns / lengths, full_matrices=False)
    is_kept = values > _DEPENDENT * values[0]
    return basis[is_kept], (left[:, is_kept] / values[is_kept]) @ basis[is_kept] / lengths


class ErrorModel(NamedTuple):
    """`scales` are the sizes of the innovations, row by row, after those of a burn-in."""

    coefficients: Floats
    scales: Floats

    @classmethod
    def fitted(cls, basis: Floats, residuals: Floats, rng: np.random.Generator) -> Self:
        """`basis` has the regressors as orthonormal rows. `rng` simulates the bias that they cause."""
        n = len(residuals)
        scales, work = np.empty(BURN_IN + n), zero_lanes(BURN_IN + n, 1)
        return cls(
            fit_sieve(rng, np.ascontiguousarray(basis), residuals, scales, work, largest_root(n)), scales
        )

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        drawn = np.where(rng.random((size, len(self.scales))) < 0.5, self.scales, -self.scales)
        recolour(drawn, self.coefficients)
        return drawn[:, BURN_IN:]

    def variances(self, weights: Floats) -> Floats:
        """Of each row's weighted sum of the errors. Run backwards, the autoregression weighs the innovations."""
        backwards = np.pad(weights[:, ::-1], ((0, 0), (0, BURN_IN)))
        recolour(backwards, self.coefficients)
        return backwards**2 @ self.scales[::-1] ** 2

    def long_run_variance(self) -> float:
        return float(np.mean(self.scales[BURN_IN:] ** 2) / (1 - self.coefficients.sum()) ** 2)
