"""The information matrix of a fit, and the standard errors and Wald tests that come from it.

Forming the matrix squares a condition number that is already huge for a tight pair, or for data far from zero. So
they come from a factorisation of the Jacobian whose cross-product it is.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.status import OK
from mcsim.systems.digits import ROUNDING
from mcsim.systems.equations import independent_columns
from mcsim.systems.model import Fit, Model
from mcsim.systems.space import Point, Space, Tangent, identification_at, jacobian

# Beyond this condition number, the Jacobian is singular but for rounding.
_WORST_CONDITION = 1e16
# Room for the small factors that a bound on that number ignores.
_MARGIN = 100


class StandardErrors(NamedTuple):
    """Standard errors in the data's own units: nan where not identified, zero where fixed."""

    alpha: list[Floats]  # by block; at the annual frequency the real and imaginary parts have one each
    beta: list[Floats]
    coefficients: Floats  # shaped like the fit's
    is_accurate: bool  # if not, some are nan because of rounding


class _Factor(NamedTuple):
    """The whitened Jacobian after a QR factorisation."""

    short_run_root: Floats  # of the short run's covariance, given the long run
    absorbed: Floats  # how much of a change in each long-run parameter the short run can mimic
    long_run: Floats  # a root of the information on the long run that is then left
    lengths: Floats  # of the Jacobian's columns


def coefficient_slopes(space: Space, tangents: list[Tangent], size: int) -> Floats:
    """The derivative of a fit's coefficients by `size` long-run parameters, then by the short-run ones."""
    layout, p = space.layout, space.layout.regressors.p
    regressors = len(layout.regressors.columns) - p
    slopes = np.zeros((layout.regimes, p, regressors, size + p * len(layout.short_run)))
    for block, tangent in zip(layout.blocks, tangents, strict=True):
        slopes[block.regime][:, block.columns, :size] = tangent.product
    for j, (c, regimes) in enumerate(layout.short_run):
        slopes[regimes, :, c, size + j * p : size + (j + 1) * p] = np.eye(p)
    return slopes


def information_matrix(fit: Fit, slopes: Floats) -> Floats:
    """Boswijk and Doornik (2003), equation 17, summed over regimes. It is too inexact to invert."""
    total = np.zeros((slopes.shape[-1],) * 2)
    for root, omega, own in zip(fit.roots, fit.omegas, slopes, strict=True):
        whitened = np.tensordot(np.linalg.inv(np.linalg.cholesky(omega)), root[: own.shape[1]].T @ own, 1)
        whitened = whitened.reshape(len(omega) * root.shape[1], len(total))
        total += whitened.T @ whitened
    return total


def whitened_jacobian(fit: Fit, slopes: Floats) -> Floats:
    """A matrix whose cross-product is the information. It starts from the data, since moments hold fewer digits."""
    groups, parts = fit.model.layout.groups, []
    for (start, stop), group, own in zip(fit.model.spans, groups, slopes, strict=True):
        errors = fit.residuals[groups[fit.regime_of_row] == group]
        whitener = np.linalg.inv(np.linalg.qr(errors, mode="r")).T * np.sqrt(len(errors))
        regressors = np.linalg.qr(fit.values[start:stop, : own.shape[1]], mode="r")
        whitened = np.tensordot(whitener, regressors @ own, 1)
        parts.append(whitened.reshape(len(whitener) * len(regressors), slopes.shape[-1]))
    return np.vstack(parts)


def _space_of(model: Model) -> Space:
    """With no restrictions of the user's, the normalisation that we chose identifies the parameters."""
    return model.space if model.restrictions.texts else model.normalisation.space


def is_well_conditioned(fit: Fit) -> bool:
    """Whether the standard errors are sure to be accurate, which takes far less time than computing them.

    The whitened Jacobian is a product of the slopes, the regressors and the whitener, so its condition number
    is at most the product of theirs. No combination of regressors or residuals is shorter than the least
    singular value of the data, and the residuals are longest before the short run is fitted.
    """
    if fit.estimates.status != OK or fit.directions is not None:
        return False
    space = _space_of(fit.model)
    slopes = jacobian(space.tangents(fit.point))[:, space.identification.kept]
    if not np.isfinite(slopes).all():
        return False
    # The slopes by the short-run parameters are 1.
    of_slopes = [1.0, *np.linalg.svdvals(slopes).tolist()]
    of_data, long_run = np.linalg.svdvals(fit.roots), fit.model.layout.long_run(*fit.point)
    x, y = fit.roots[:, : long_run.shape[2]], fit.roots[:, long_run.shape[2] :]
    largest = max(of_slopes) * of_data.max() * np.linalg.norm(y - long_run @ x)
    return bool(_MARGIN * largest < _WORST_CONDITION * min(of_slopes) * of_data.min() ** 2)


class Information:
    def __init__(self, fit: Fit) -> None:
        self.fit, self.space = fit, _space_of(fit.model)
        self._tangents = self._tangents_at(fit.point)
        self._generic, self._idle, self._kept = (
            self.space.identification if fit.directions is None else identification_at(self._tangents)
        )
        self._size = self.space.size if fit.directions is None else fit.directions.shape[1]

    @cached_property
    def _slopes(self) -> Floats:
        return coefficient_slopes(self.space, self._tangents, self._size)

    def _tangents_at(self, point: Point) -> list[Tangent]:
        tangents, directions = self.space.tangents(point), self.fit.directions
        if directions is None:
            return tangents
        return [
            Tangent(alpha=t.alpha @ directions, beta=t.beta @ directions, product=t.product @ directions)
            for t in tangents
        ]

    def _is_identified(self, slopes: Floats) -> Floats:
        return np.linalg.norm(slopes @ self._idle, axis=-1) <= 1e-7 * np.linalg.norm(slopes, axis=-1)

    @property
    def is_identified(self) -> bool:
        return all(self._is_identified(m).all() for t in self._generic for m in (t.alpha, t.beta))

    @cached_property
    def _factor(self) -> _Factor:
        """The short-run parameters go first: they are the most, and every covariance then shares their part."""
        whitened, count = whitened_jacobian(self.fit, self._slopes), self._slopes.shape[-1] - self._size
        triangle = np.asarray(np.linalg.qr(np.roll(whitened, count, axis=1), mode="r"))
        inverse = _inverse(triangle[:count, :count])
        return _Factor(
            short_run_root=inverse,
            absorbed=inverse @ triangle[:count, count:],
            long_run=triangle[count:, count:],
            lengths=np.linalg.norm(whitened, axis=0),
        )

    def _covariance_root(self, long_run: list[int]) -> Floats:
        """Times its transpose, a generalised inverse of the information, with the other long-run parameters
        held fixed. It is nan where rounding could spoil it."""
        factor = self._factor
        own = np.zeros((self._size, len(long_run)))
        own[long_run] = _inverse(np.asarray(np.linalg.qr(factor.long_run[:, long_run], mode="r")))
        zeros = np.zeros((self._size, len(factor.short_run_root)))
        root = np.block([[own, zeros], [-factor.absorbed @ own, factor.short_run_root]])
        condition = np.abs(root * factor.lengths[:, np.newaxis]).max(initial=0.0)
        return root if condition < _WORST_CONDITION else np.full_like(root, np.nan)

    def standard_errors(self) -> StandardErrors:
        """Where its own restrictions identify beta, it converges faster than the rest and the information
        is taken as block-diagonal (P. R. Hansen 2001, Theorem 9). Otherwise all of it is inverted, as it
        always is for deterministic and exogenous terms: they absorb beta's error times the levels."""
        fit, model, split = self.fit, self.fit.model, len(self.space.left.free)
        whole = self._covariance_root(self._kept)
        if fit.directions is None and not model.rotations.freedom(self.space, ignoring_alpha=True).size:
            for_alpha = self._covariance_root([j for j in self._kept if j < split])
            for_beta = self._covariance_root([j for j in self._kept if j >= split])
        else:
            for_alpha = for_beta = whole
        alphas, betas = [], []
        for block, tangent, generic in zip(model.layout.blocks, self._tangents, self._generic, strict=True):
            alpha = _spread(tangent.alpha, for_alpha) * model.units.left[block.alpha]
            beta = _spread(tangent.beta, for_beta) * model.units.right[block.beta]
            alphas.append(block.to_complex(np.where(self._is_identified(generic.alpha), alpha, np.nan)))
            beta = np.where(self._is_identified(generic.beta), beta, np.nan)
            betas.append(block.to_complex(beta[: len(block.names)]))
        regressors = model.regressors
        is_fixed = regressors.sources[: -regressors.p] >= regressors.p
        coefficients = np.where(is_fixed, _spread(self._slopes, whole), _spread(self._slopes, for_alpha))
        is_accurate = not any(np.isnan(root).any() for root in (whole, for_alpha, for_beta))
        return StandardErrors(alphas, betas, coefficients * regressors.coefficient_units, is_accurate)

    def wald(self, regimes: Ints, equations: Ints, columns: Ints) -> tuple[float, int]:
        """The statistic that these coefficients are all zero, and how many of them are free to differ."""
        chosen = np.ix_(regimes, equations, columns)
        slopes = self._slopes[chosen].reshape(-1, self._slopes.shape[-1])
        generic = coefficient_slopes(self.space, self._generic, self._size)[chosen].reshape(slopes.shape)
        df = len(independent_columns(generic.T))
        root = slopes @ self._covariance_root(self._kept)
        if np.isnan(root).any():
            raise InputError(f"The test cannot be computed. {ROUNDING}")
        spread = np.linalg.norm(root, axis=1)
        varies = spread > 0
        vectors, values, _ = np.linalg.svd(root[varies] / spread[varies, np.newaxis], full_matrices=False)
        projected = vectors.T @ (self.fit.coefficients[chosen].ravel()[varies] / spread[varies])
        return float(((projected[:df] / values[:df]) ** 2).sum()), df


def _inverse(triangle: Floats) -> Floats:
    try:
        return np.linalg.inv(triangle)
    except np.linalg.LinAlgError:
        return np.full((triangle.shape[1],) * 2, np.nan)


def _spread(slopes: Floats, covariance_root: Floats) -> Floats:
    """The standard errors of what has these slopes; zero for what is fixed."""
    spread = np.linalg.norm(np.tensordot(slopes, covariance_root[: slopes.shape[-1]], 1), axis=-1)
    return np.where(slopes.any(axis=-1), spread, 0.0)
