"""Samples like a user's own: a fitted system, run forward from the first rows of the data."""

from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError, check_known
from mcsim.core.plugin import Design, Dgp, Section
from mcsim.dgp.vecm_paths import recurse, recursion_weights, resampled_shocks

Innovations = Literal["normal", "resampled", "wild"]
Rows = list[list[float]]

TIME = "time"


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

    innovations: Innovations = Field(
        "normal", description="Gaussian, drawn from the residuals, or each residual times a normal"
    )
    model: str = Field("fitted", description="which of the models to draw from")
    variables: list[str] = Field(min_length=1, description="the names of the columns")
    observed: Rows = Field(min_length=2, description="the data, whose first rows start every sample")
    dates: list[Any] = Field([], description="the labels of the rows")
    frequency: str = Field("", description='that of the dates as pandas names it, or "time" for timestamps')
    exog: dict[str, list[float]] = Field(
        {}, description="series that the methods for a VECM take as regressors"
    )
    models: dict[str, FittedModel] = Field(description="the estimates of each model, by its name")

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        check_known([self.model], self.models, "There is no model {}.", "model")
        fit, p, order = self._fit, len(self.variables), self._order
        rows, regimes = len(fit.intercepts), len(fit.breaks) + 1
        shapes: dict[str, tuple[Any, tuple[int, ...]]] = {
            "observed": (self.observed, (order + rows, p)),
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
        try:
            is_dated = len(self._index) == order + rows
        except (ValueError, TypeError):
            is_dated = False
        if not is_dated:
            raise InputError(f"dates must have a label of the given frequency for each row. {remedy}")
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

    @property
    def _order(self) -> int:
        return len(self.observed) - len(self._fit.intercepts)

    @cached_property
    def _index(self) -> pd.Index:
        if self.frequency == TIME:
            return pd.DatetimeIndex(self.dates)
        if self.frequency:
            return pd.PeriodIndex(self.dates, freq=self.frequency)
        return pd.Index(self.dates or range(len(self.observed)))

    @cached_property
    def _regime_of_row(self) -> Ints:
        return np.searchsorted(self._fit.breaks, np.arange(len(self._fit.intercepts)), side="right")

    @cached_property
    def _weights(self) -> Floats:
        mixing = np.linalg.cholesky(self._fit.omega)
        if self.innovations != "normal":
            mixing[:] = np.eye(len(self.variables))
        return recursion_weights(np.array(self._fit.lags), mixing)

    def design(self) -> Design:
        observed, exog = np.array(self.observed), {name: np.array(own) for name, own in self.exog.items()}
        return Design(
            len(observed), len(self.variables), self._fit.truth, observed, tuple(self.variables), exog
        )

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        order, paths = self._order, np.empty((size, len(self.observed), len(self.variables)))
        paths[:, :order], paths[:, order:] = self.observed[:order], self._shocks(rng, size)
        recurse(paths, self._weights, np.array(self._fit.intercepts), self._regime_of_row)
        return paths

    def labelled(self, sample: Floats) -> pd.DataFrame:
        return pd.DataFrame(sample, self._index.copy(), self.variables)

    def _shocks(self, rng: np.random.Generator, size: int) -> Floats:
        residuals = np.array(self._fit.residuals)
        if self.innovations == "normal":
            return rng.standard_normal((size, *residuals.shape))
        pools = np.unique(np.take(self._fit.pools, self._regime_of_row), return_inverse=True)[1]
        return resampled_shocks(residuals, pools, self.innovations == "wild", rng, size)


def dates_of(index: pd.Index) -> dict[str, Any]:
    """An index as the keys `dates` and `frequency`."""
    if isinstance(index, pd.PeriodIndex):
        return {"dates": list(map(str, index)), "frequency": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        return {"dates": [str(time) for time in index.tz_localize(None)], "frequency": TIME}
    return {"dates": [label if isinstance(label, int | float) else str(label) for label in index.tolist()]}
