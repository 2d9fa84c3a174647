"""A cointegrated VAR with its breaks and restrictions, ready to be fitted to one sample or to many."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.status import SINGULAR
from mcsim.systems.geometry import Normalisation, geometry_of
from mcsim.systems.layout import Block, Layout
from mcsim.systems.restrictions import Restrictions
from mcsim.systems.space import Point, on_unknowns, units_of
from mcsim.systems.switching import FINE, MAX_SWEEPS, ROUGH, maximise


class Estimates(NamedTuple):
    """By sample: the system matrix of `mcsim.systems.grrr`, not yet normalised, and how the climb went."""

    systems: Floats
    loglik: Floats
    status: Any
    sweeps: Ints

    def at(self, sample: int | np.integer) -> "Estimates":
        return Estimates(
            systems=self.systems[sample],
            loglik=self.loglik[sample],
            status=self.status[sample],
            sweeps=self.sweeps[sample],
        )


class Model:
    """`breaks` are the first fitted rows of the later regimes, and `starts` the number of starts to try."""

    def __init__(
        self, layout: Layout, restrictions: Restrictions, breaks: Sequence[int], starts: int
    ) -> None:
        self.layout, self.regressors, self.restrictions = layout, layout.regressors, restrictions
        self.breaks, self.n_starts, self.is_precise = list(breaks), starts, True
        self.spans = list(pairwise([0, *breaks, self.regressors.rows]))
        self.sizes = np.array([stop - start for start, stop in self.spans])
        self.units = units_of(layout, restrictions)
        self._geometry = geometry = geometry_of(layout, on_unknowns(restrictions, self.units), starts)
        self.space, self.rotations = geometry.space, geometry.rotations
        self.stacking, self.starts = geometry.stacking, geometry.starts
        self.check_sizes(self.sizes)

    def check_sizes(self, sizes: Ints) -> None:
        """Refuse regimes so short that the likelihood has no maximum."""
        plan, p = self.stacking.plan, self.regressors.p
        if min(sizes) >= len(plan.present):  # No regime needs more rows than the model has columns.
            return
        regressors = plan.present[:-p].astype(bool)
        for j, size in enumerate(sizes):
            together = plan.groups == plan.groups[j]
            own = (regressors[:, j] & (regressors.sum(axis=1) == 1)).sum()
            for members, has, needs in (
                (together, sizes[together].sum(), regressors[:, together].any(axis=1).sum() + p),
                (np.arange(len(sizes)) == j, size, max(own, 1)),
            ):
                if has < needs:
                    numbers = " and ".join(map(str, np.flatnonzero(members) + 1))
                    where = "the sample" if members.all() else f"regime {numbers}"
                    remedy = "Use fewer lags or variables"
                    if len(sizes) > 1:
                        remedy += ", move a break, or let less vary"
                    raise InputError(
                        f"There are {has} observations to fit in {where}, and this model needs {needs}. {remedy}."
                    )

    def with_precision(self, is_precise: bool) -> "Model":
        """Bootstrap samples have a good start and need fewer digits. So a model that is not precise starts
        from its closed forms if it has them, else from the warm start and one other, and climbs roughly."""
        other = copy.copy(self)
        other.is_precise = is_precise
        return other

    @cached_property
    def normalisation(self) -> Normalisation:
        return self._geometry.normalisation(self.units)

    @property
    def n_parameters(self) -> int:
        """With the covariances, under the linear restrictions."""
        p, covariances = self.regressors.p, int(self.layout.groups.max()) + 1
        return self.space.dimension + p * len(self.layout.short_run) + covariances * p * (p + 1) // 2

    @property
    def loglik_constant(self) -> float:
        regressors = self.regressors
        log_units = np.log(regressors.units[: regressors.p]).sum()
        return -regressors.rows * (regressors.p * (1 + np.log(2 * np.pi)) / 2 + log_units)

    def estimate(self, samples: Floats, warm: Floats | None = None) -> Estimates:
        """Maximum likelihood for each sample. `warm` is a system to start from besides the usual ones."""
        return self.climb(self.regressors.roots(samples, self.spans), warm)

    def climb(self, roots: Floats, warm: Floats | None = None, sizes: Ints | None = None) -> Estimates:
        """`estimate` from the regimes' roots. `sizes`, by sample and regime, lets the breaks move."""
        plan, starts = self.stacking.plan, self.starts if self.is_precise else self.starts[:1]
        has_good_start = self.stacking.is_exact if self.is_precise else len(plan.closed_forms.groups) > 0
        n_warm = 0
        if warm is not None and not has_good_start:
            starts, n_warm = np.array([warm, *starts]), 1
        sizes = np.tile(self.sizes, (len(roots), 1)) if sizes is None else sizes
        precision = FINE if self.is_precise else ROUGH
        systems, loglik, status, sweeps = maximise(
            roots, sizes, plan, starts, n_warm=n_warm, precision=precision, max_sweeps=MAX_SWEEPS
        )
        return Estimates(systems, loglik + self.loglik_constant, status, sweeps)

    def normalised(self, estimates: Estimates) -> Point:
        """By sample; nan where there is no estimate."""
        usable = estimates.status != SINGULAR
        point = self.stacking.point(estimates.systems)
        left, right = np.full_like(point.left, np.nan), np.full_like(point.right, np.nan)
        left[usable], right[usable] = self.normalisation.normaliser(
            Point(point.left[usable], point.right[usable])
        )
        return Point(left, right)

    def matrices(self, point: Point, block: Block) -> tuple[Floats, Floats]:
        """The block's alpha and beta in the data's own units, complex at the annual frequency."""
        alpha = block.loadings(point.left) * self.units.left[block.alpha]
        beta = (point.right * self.units.right)[..., block.beta[: len(block.names)]]
        return block.to_complex(alpha), block.to_complex(beta)

    def fit(self, sample: Floats, warm: Floats | None = None) -> "Fit":
        return Fit(self, sample, self.estimate(sample[np.newaxis], warm).at(0))


@dataclass(frozen=True, eq=False)
class Fit:
    """One sample's estimates, in the regressors' units.

    Under non-linear restrictions, `directions` are those in which the free coordinates can still move.
    """

    model: Model
    sample: Floats
    estimates: Estimates
    directions: Floats | None = None

    @property
    def n_parameters(self) -> int:
        return self.model.n_parameters

    @cached_property
    def roots(self) -> Floats:
        return self.model.regressors.roots(self.sample[np.newaxis], self.model.spans)[0]

    @cached_property
    def point(self) -> Point:
        return self.model.normalised(self.estimates)

    @cached_property
    def values(self) -> Floats:
        return self.model.regressors.values(self.sample)

    @cached_property
    def regime_of_row(self) -> Ints:
        return np.repeat(np.arange(len(self.model.sizes)), self.model.sizes)

    @cached_property
    def coefficients(self) -> Floats:
        """Of shape (regimes, equations, regressors)."""
        stacking = self.model.stacking
        point = stacking.point(self.estimates.systems)
        coefficients = self.model.layout.long_run(point.left, point.right)
        shared = self.estimates.systems.ravel()[stacking.shared_cells]
        for (c, regimes), column in zip(stacking.shared, shared.T, strict=True):
            coefficients[regimes, :, c] = column
        if stacking.hidden:
            design = np.column_stack(
                [self.values[:, c] * at[self.regime_of_row] for c, at in stacking.hidden]
            )
            solution = np.linalg.lstsq(design, self._residuals(coefficients))[0]
            for (c, regimes), column in zip(stacking.hidden, solution, strict=True):
                coefficients[regimes, :, c] = column
        return coefficients

    def _residuals(self, coefficients: Floats) -> Floats:
        x, y = np.hsplit(self.values, [coefficients.shape[2]])
        spans = zip(self.model.spans, coefficients, strict=True)
        return y - np.vstack([x[start:stop] @ own.T for (start, stop), own in spans])

    @cached_property
    def residuals(self) -> Floats:
        return self._residuals(self.coefficients)

    @cached_property
    def omegas(self) -> Floats:
        """By regime."""
        groups = self.model.layout.groups
        pooled = (self.residuals[groups[self.regime_of_row] == group] for group in groups)
        return np.array([errors.T @ errors / len(errors) for errors in pooled])
