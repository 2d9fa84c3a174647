"""Restrictions g(alpha, beta) = 0 (Boswijk and Doornik 2003, section 3), by sequential quadratic programming.

The search starts from the optimum under the linear restrictions, in coordinates in which that optimum's
information matrix is the identity.
"""

import contextlib
from dataclasses import dataclass

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.random import generator
from mcsim.core.status import NOT_CONVERGED, OK, SINGULAR
from mcsim.systems.equations import independent_columns, null_space
from mcsim.systems.information import coefficient_slopes, information_matrix
from mcsim.systems.model import Estimates, Fit, Model
from mcsim.systems.space import Point, jacobian

_STARTS = 4
_STEP = 1e-4  # of the central differences, in standard errors
_FEASIBLE = 1e-7  # the distance from the restrictions, in standard errors, that counts as none


@dataclass(frozen=True, eq=False)
class _CurvedFit(Fit):
    """Its point is as the search left it, since a rotation could break the restrictions."""

    @property
    def point(self) -> Point:  # type: ignore[override]
        return self.model.stacking.point(self.estimates.systems)

    @property
    def n_parameters(self) -> int:
        slopes = jacobian(self.model.space.tangents(self.point)) @ self.directions
        dimension = slopes.shape[1] - null_space(slopes).shape[1]
        return self.model.n_parameters - self.model.space.dimension + dimension


def fit_model(model: Model, sample: Floats, warm: Floats | None = None, starts: int = _STARTS) -> Fit:
    """The fit under all of the model's restrictions, linear or not."""
    fit = model.fit(sample, warm)
    if not model.restrictions.functions or fit.estimates.status == SINGULAR:
        return fit
    return _Search(fit).best(starts)


def estimate_all(model: Model, samples: Floats, warm: Floats | None = None) -> Estimates:
    """`Model.estimate` under all of the model's restrictions."""
    if not model.restrictions.functions:
        return model.estimate(samples, warm)
    fits = [fit_model(model, sample, warm, starts=1).estimates for sample in samples]
    return Estimates(
        systems=np.array([fit.systems for fit in fits]),
        loglik=np.array([fit.loglik for fit in fits]),
        status=np.array([fit.status for fit in fits]),
        sweeps=np.array([fit.sweeps for fit in fits]),
    )


def is_feasible(fit: Fit) -> bool:
    """Whether a fit under the linear restrictions happens to meet the others too."""
    if not fit.model.restrictions.functions:
        return True
    search = _Search(fit)
    return search.distance(np.zeros(len(search.origin))) < 1e-3


class _Search:
    def __init__(self, fit: Fit) -> None:
        self.fit, self.model, self.space = fit, fit.model, fit.model.space
        short_run = [fit.coefficients[regimes.argmax(), :, c] for c, regimes in self.model.layout.short_run]
        free = [fit.point.left[self.space.left.free], fit.point.right[self.space.right.free]]
        self.origin = np.concatenate([*free, *short_run])
        information = information_matrix(fit, self._slopes(fit.point))
        spread = np.diag(information) ** -0.5
        values, vectors = np.linalg.eigh(information * np.outer(spread, spread))
        # Directions that are not identified have no curvature, and get a moderate scale.
        values[: self.space.idle.shape[1]] = 1e-2
        self.axes = spread[:, np.newaxis] * vectors / np.sqrt(np.abs(values))

    def _slopes(self, point: Point) -> Floats:
        return coefficient_slopes(self.space, self.space.tangents(point), self.space.size)

    def _point(self, parameters: Floats) -> Point:
        left, right, split = self.space.left, self.space.right, len(self.space.left.free)
        return Point(
            left.offset + left.basis @ parameters[:split],
            right.offset + right.basis @ parameters[split : self.space.size],
        )

    def _coefficients(self, z: Floats) -> tuple[Floats, Floats]:
        parameters = self.origin + self.axes @ z
        point, size = self._point(parameters), self.space.size
        slopes = self._slopes(point)
        short_run = slopes[..., size:] @ parameters[size:]
        return short_run + self.model.layout.long_run(point.left, point.right), slopes

    def loss(self, z: Floats) -> tuple[float, Floats]:
        """The fall in log-likelihood from the start, and its gradient."""
        coefficients, slopes = self._coefficients(z)
        x, y = np.split(self.fit.roots, [coefficients.shape[2]], axis=1)
        errors, groups, sizes = y - coefficients @ x, self.model.layout.groups, self.model.sizes
        together = groups[:, np.newaxis] == groups
        omegas = np.tensordot(together, errors @ errors.mT, 1) / (together @ sizes)[:, np.newaxis, np.newaxis]
        fall = sizes @ (np.linalg.slogdet(omegas)[1] - np.linalg.slogdet(self.fit.omegas)[1]) / 2
        return fall, -np.tensordot(np.linalg.solve(omegas, errors @ x.mT), slopes, 3) @ self.axes

    def _values(self, parameters: Floats) -> Floats:
        point, model = self._point(parameters), self.model
        values = []
        for function in model.restrictions.functions:
            for block in model.layout.blocks:
                alpha, beta = model.matrices(point, block)
                values.append(function(block, alpha, beta))
        return np.concatenate(values)

    def gaps(self, z: Floats) -> Floats:
        return self._values(self.origin + self.axes @ z)

    def _normals(self, z: Floats) -> Floats:
        """The derivative of the gaps by the long-run parameters."""
        parameters = self.origin + self.axes @ z
        steps = np.diag(_STEP * np.linalg.norm(self.axes, axis=1))[: self.space.size]
        changes = [
            (self._values(parameters + h) - self._values(parameters - h)) / (2 * h.sum()) for h in steps
        ]
        return np.reshape(changes, (len(steps), len(self.gaps(z)))).T

    def gap_slopes(self, z: Floats) -> Floats:
        return self._normals(z) @ self.axes[: self.space.size]

    def distance(self, z: Floats) -> float:
        lengths = np.linalg.norm(self.gap_slopes(z), axis=1)
        return float(np.max(np.abs(self.gaps(z)) / np.maximum(lengths, 1e-300), initial=0.0))

    def best(self, starts: int) -> Fit:
        from scipy.optimize import minimize

        origin = np.zeros(len(self.origin))
        if not np.isfinite(slopes := self.gap_slopes(origin)).all():
            raise InputError("A restriction is not finite near the estimate. Rewrite it.", "restrictions")
        lengths = np.maximum(np.linalg.norm(slopes, axis=1), 1e-300)
        # The optimiser needs independent restrictions; those on parameters that regimes share are repeats.
        rows = independent_columns(slopes.T / lengths, 1e-6)
        constraint = {
            "type": "eq",
            "fun": lambda z: (self.gaps(z) / lengths)[rows],
            "jac": lambda z: (self.gap_slopes(z).T / lengths).T[rows],
        }
        options, feasible = {"maxiter": 300, "ftol": 1e-11}, []
        for z in [origin, *generator(3).standard_normal((starts - 1, len(origin)))]:
            # A search for restrictions that cannot be met wanders off to singular covariances.
            with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                found = minimize(
                    self.loss, z, jac=True, method="SLSQP", constraints=constraint, options=options
                )
                if self.distance(found.x) < _FEASIBLE:
                    feasible.append(found)
        if not feasible:
            return self._fit_at(origin, NOT_CONVERGED, rows)
        # In a near tie, a search that converged beats one that did not.
        best = min(feasible, key=lambda found: found.fun if found.success else found.fun + 1e-6)
        return self._fit_at(best.x, OK if best.success else NOT_CONVERGED, rows)

    def _fit_at(self, z: Floats, status: int, rows: list[int]) -> Fit:
        stacking = self.model.stacking
        coefficients, _ = self._coefficients(z)
        system = stacking.system(self._point(self.origin + self.axes @ z))
        for (c, regimes), cells in zip(stacking.shared, stacking.shared_cells.T, strict=True):
            system.flat[cells] = coefficients[regimes.argmax(), :, c]
        normals = self._normals(z)[rows]
        directions = null_space(normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300))
        loglik = self.fit.estimates.loglik - self.loss(z)[0]
        estimates = self.fit.estimates._replace(systems=system, loglik=loglik, status=status)
        return _CurvedFit(self.model, self.fit.sample, estimates, directions)
