"""The information matrix of a fit, and the standard errors and Wald tests that come from it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.systems.equations import independent_columns, null_space
from mcsim.systems.model import Fit
from mcsim.systems.space import Point, Space, Tangent, jacobian


class StandardErrors(NamedTuple):
    """Standard errors in the data's own units: nan where not identified, zero where fixed."""

    alpha: list[Floats]  # by block; at the annual frequency the real and imaginary parts have one each
    beta: list[Floats]
    coefficients: Floats  # shaped like the fit's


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
    """Boswijk and Doornik (2003), equation 17, summed over regimes."""
    total = np.zeros((slopes.shape[-1],) * 2)
    for root, omega, own in zip(fit.roots, fit.omegas, slopes, strict=True):
        whitened = np.tensordot(np.linalg.inv(np.linalg.cholesky(omega)), root[: own.shape[1]].T @ own, 1)
        whitened = whitened.reshape(len(omega) * root.shape[1], len(total))
        total += whitened.T @ whitened
    return total


class Information:
    def __init__(self, fit: Fit) -> None:
        self.fit, model = fit, fit.model
        # With no restrictions of the user's, the normalisation that we chose identifies the parameters.
        self.space = model.space if model.restrictions.texts else model.normalised_space
        self._tangents = self._tangents_at(fit.point)
        self._generic = (
            self._tangents if fit.directions is not None else self._tangents_at(self.space.generic)
        )
        self._size = self.space.size if fit.directions is None else fit.directions.shape[1]
        slopes = jacobian(self._generic)
        slopes = slopes / max(1.0, np.abs(slopes).max(initial=0.0))
        self._idle, self._kept = null_space(slopes), independent_columns(slopes, 1e-10)
        self._slopes = coefficient_slopes(self.space, self._tangents, self._size)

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
    def _matrix(self) -> Floats:
        return information_matrix(self.fit, self._slopes)

    def _covariance(self, long_run: list[int]) -> Floats:
        """A generalised inverse of the information, with the other long-run parameters held fixed."""
        moving = [*long_run, *range(self._size, len(self._matrix))]
        used = np.ix_(moving, moving)
        inverse_roots = np.diag(self._matrix[used]) ** -0.5
        scale = np.outer(inverse_roots, inverse_roots)
        covariance = np.zeros_like(self._matrix)
        try:
            covariance[used] = np.linalg.inv(self._matrix[used] * scale) * scale
        except np.linalg.LinAlgError:
            covariance[used] = np.nan
        return covariance

    def standard_errors(self) -> StandardErrors:
        """Where its own restrictions identify beta, it converges faster than the rest and the information
        is taken as block-diagonal (P. R. Hansen 2001, Theorem 9). Otherwise all of it is inverted, as it
        always is for deterministic and exogenous terms: they absorb beta's error times the levels."""
        fit, model, split = self.fit, self.fit.model, len(self.space.left.free)
        whole = self._covariance(self._kept)
        if fit.directions is None and not model.rotations.freedom(self.space, ignoring_alpha=True).size:
            for_alpha = self._covariance([j for j in self._kept if j < split])
            for_beta = self._covariance([j for j in self._kept if j >= split])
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
        return StandardErrors(alphas, betas, coefficients * regressors.coefficient_units)

    def wald(self, regimes: Ints, equations: Ints, columns: Ints) -> tuple[float, int]:
        """The statistic that these coefficients are all zero, and how many of them are free to differ."""
        chosen = np.ix_(regimes, equations, columns)
        slopes = self._slopes[chosen].reshape(-1, self._slopes.shape[-1])
        generic = coefficient_slopes(self.space, self._generic, self._size)[chosen].reshape(slopes.shape)
        df = len(independent_columns(generic.T))
        covariance = slopes @ self._covariance(self._kept) @ slopes.T
        varies = np.diag(covariance) > 0
        spread = np.sqrt(np.diag(covariance)[varies])
        values, vectors = np.linalg.eigh(covariance[np.ix_(varies, varies)] / np.outer(spread, spread))
        projected = vectors.T @ (self.fit.coefficients[chosen].ravel()[varies] / spread)
        return float((projected**2 / values)[::-1][:df].sum()), df


def _spread(slopes: Floats, covariance: Floats) -> Floats:
    size = slopes.shape[-1]
    return np.sqrt(np.maximum(((slopes @ covariance[:size, :size]) * slopes).sum(axis=-1), 0.0))
