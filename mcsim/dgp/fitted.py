"""Samples like a user's own: a fitted system, run forward from the first rows of the data."""

from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError, check_known
from mcsim.core.plugin import Design, Dgp, Section
from mcsim.dgp.vecm_paths import recurse, recursion_weights

Errors = Literal["gaussian", "resampled", "wild"]
Rows = list[list[float]]


class FittedModel(Section):
    """An autoregression in levels. Whatever is fixed, such as trends and dummies, is in `intercepts`."""

    breaks: list[int] = Field([], description="the fitted rows that precede each later regime")
    lags: list[list[Rows]] = Field(description="for each regime, a matrix for each lag")
    omega: list[Rows] = Field(description="for each regime, the covariance of the errors")
    pools: list[int] = Field(description="for each regime, a number that is shared where the covariance is")
    intercepts: Rows = Field(min_length=1, description="for each fitted row, each equation's fixed part")
    residuals: Rows = Field(description="for each fitted row, each equation's residual")
    truth: dict[str, float] = Field({}, description="alpha and beta, by the names of the estimators' outputs")


class Fitted(Dgp):
    """A fitted VECM or seasonal VECM. Give the fit itself from Python, or have --save-study write these keys."""

    errors: Errors = Field(
        "gaussian", description="normal, drawn from the residuals, or each residual times a normal"
    )
    model: str = Field("fitted", description="which of the models to draw from")
    variables: list[str] = Field(min_length=1, description="the names of the columns")
    first_rows: Rows = Field(min_length=1, description="the data's initial values")
    exog: dict[str, list[float]] = Field(
        {}, description="series that the methods for a VECM take as regressors"
    )
    models: dict[str, FittedModel] = Field(description="the estimates of each model, by its name")

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        check_known([self.model], self.models, "There is no model {}.", "model")
        fit, p, order = self._fit, len(self.variables), len(self.first_rows)
        rows, regimes = len(fit.intercepts), len(fit.breaks) + 1
        shapes: dict[str, tuple[Any, tuple[int, ...]]] = {
            "first_rows": (self.first_rows, (order, p)),
            "lags": (fit.lags, (regimes, order, p, p)),
            "omega": (fit.omega, (regimes, p, p)),
            "pools": (fit.pools, (regimes,)),
            "intercepts": (fit.intercepts, (rows, p)),
            "residuals": (fit.residuals, (rows, p)),
            **{f"exog.{name}": (values, (order + rows,)) for name, values in self.exog.items()},
        }
        remedy = "These numbers are not meant to be edited. Save the study again."
        for key, (values, shape) in shapes.items():
            if np.array(values, dtype=object).shape != shape:
                raise InputError(f"{key} must have the shape {' by '.join(map(str, shape))}. {remedy}")
        if any(later <= earlier for earlier, later in pairwise([0, *fit.breaks, rows])):
            raise InputError(f"A regime is empty. {remedy}")
        try:
            _ = self._weights
        except np.linalg.LinAlgError:
            raise InputError(f"omega must be positive definite. {remedy}") from None
        return self

    @property
    def _fit(self) -> FittedModel:
        return self.models[self.model]

    @cached_property
    def _regime_of_row(self) -> Ints:
        return np.searchsorted(self._fit.breaks, np.arange(len(self._fit.intercepts)), side="right")

    @cached_property
    def _weights(self) -> Floats:
        factors = np.linalg.cholesky(self._fit.omega)
        mixing = (
            factors
            if self.errors == "gaussian"
            else np.broadcast_to(np.eye(len(self.variables)), factors.shape)
        )
        return recursion_weights(np.array(self._fit.lags), mixing)

    def design(self) -> Design:
        n, exog = (
            len(self.first_rows) + len(self._fit.intercepts),
            {k: np.array(v) for k, v in self.exog.items()},
        )
        return Design(n, len(self.variables), self._fit.truth, tuple(self.variables), exog)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        order, intercepts = len(self.first_rows), np.array(self._fit.intercepts)
        paths = np.empty((size, order + len(intercepts), len(self.variables)))
        paths[:, :order], paths[:, order:] = self.first_rows, self._shocks(rng, size)
        recurse(paths, self._weights, intercepts, self._regime_of_row)
        return paths

    def _shocks(self, rng: np.random.Generator, size: int) -> Floats:
        """Residuals are centred, and stay among the regimes that share their covariance."""
        residuals = np.array(self._fit.residuals)
        if self.errors == "gaussian":
            return rng.standard_normal((size, *residuals.shape))
        _, pools, counts = np.unique(
            np.take(self._fit.pools, self._regime_of_row), return_inverse=True, return_counts=True
        )
        residuals -= np.array([residuals[pools == pool].mean(axis=0) for pool in range(len(counts))])[pools]
        if self.errors == "wild":
            return residuals * rng.standard_normal((size, len(residuals), 1))
        picks = (np.cumsum(counts) - counts)[pools] + (rng.random((size, len(pools))) * counts[pools]).astype(
            int
        )
        return residuals[np.argsort(pools, kind="stable")][picks]
