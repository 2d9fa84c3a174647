"""The keys that methods for systems share, and the models they describe. Variables are y1, y2 and so on."""

from abc import abstractmethod
from typing import Any

import numpy as np
from pydantic import Field, PrivateAttr

from mcsim.core.errors import InputError
from mcsim.core.options import MAX_DRAWS
from mcsim.core.plugin import Design, Method, Section
from mcsim.dgp.vecm_terms import break_row, variable_names
from mcsim.systems.bootstrap import Resampling
from mcsim.systems.model import Model
from mcsim.systems.rank import check_rows
from mcsim.systems.regressors import (
    Deterministic,
    Dummies,
    Frequency,
    Regressors,
    seasonal_regressors,
    vecm_regressors,
)
from mcsim.systems.specification import MAX_STARTS, at_frequency, build_model


class SystemMethod(Method):
    """Prepares what it needs once for each shape of sample."""

    deterministic: Deterministic = Field("constant", description="Johansen's case")
    _prepared: dict[tuple[int, int], Any] = PrivateAttr(default_factory=dict)

    @abstractmethod
    def regressors(self, design: Design) -> Regressors: ...

    def prepare(self, regressors: Regressors) -> Any:
        return regressors

    def prepared(self, design: Design) -> Any:
        shape = design.n, design.columns
        if shape not in self._prepared:
            check_rows(regressors := self.regressors(design))
            self._prepared[shape] = self.prepare(regressors)
        return self._prepared[shape]

    def check(self, design: Design) -> None:
        self.prepared(design)


class Ordinary(SystemMethod):
    lags: int = Field(2, ge=1, le=100, description="order of the VAR in levels")
    seasonal: int = Field(1, ge=1, le=366, description="number of seasons, for centred dummies")

    def regressors(self, design: Design) -> Regressors:
        seasons = [f"season{s + 1}" for s in range(self.seasonal)]
        return vecm_regressors(
            variable_names(design.columns), design.n, self.lags, self.deterministic, seasons
        )


class Quarterly(SystemMethod):
    lags: int = Field(4, ge=4, le=100, description="order of the VAR in levels")
    seasonal: Dummies = Field("none", description="how seasonal dummies enter")

    def regressors(self, design: Design) -> Regressors:
        names = variable_names(design.columns)
        return seasonal_regressors(names, design.n, self.lags, self.deterministic, self.seasonal)


class Bootstrapped(Method):
    draws: int = Field(0, ge=0, le=MAX_DRAWS, description="bootstrap samples; none by default")
    errors: Resampling = Field("iid", description="how the bootstrap draws its errors")

    @property
    def is_random(self) -> bool:
        return self.draws > 0


class Hypothesis(Section):
    restrictions: list[str] = Field([], description="linear equations, as in fit_vecm")
    varying: list[str] | dict[str, bool | list[int]] | None = Field(
        None, description="what changes at the breaks, as in fit_vecm; everything by default"
    )


class Fitting(SystemMethod):
    breaks: list[float] = Field(
        [], description="fractions of the fitted observations that precede each break"
    )
    starts: int = Field(4, ge=1, le=MAX_STARTS, description="starts to try where there is no closed form")

    def model(self, regressors: Regressors, hypothesis: Hypothesis) -> Model:
        rows = [break_row(at, regressors.rows) for at in self.breaks]
        if (np.diff([0, *rows, regressors.rows]) <= 0).any():
            raise InputError("The breaks must be increasing fractions between 0 and 1.", "breaks")
        return build_model(
            regressors, self.given_rank, rows, hypothesis.varying, hypothesis.restrictions, self.starts
        )

    @property
    @abstractmethod
    def given_rank(self) -> Any: ...


class OrdinaryFitting(Ordinary, Fitting):
    rank: int | list[int] = Field(description="cointegrating rank, or one for each regime")

    @property
    def given_rank(self) -> Any:
        return self.rank


class QuarterlyFitting(Quarterly, Fitting):
    ranks: int | list[int | list[int]] = Field(description="ranks at frequencies 0, 1/2 and 1/4")
    frequency: Frequency | None = Field(
        None, description="fit only this one, the others being free in each regime; by default all jointly"
    )

    @property
    def given_rank(self) -> Any:
        return self.ranks

    def model(self, regressors: Regressors, hypothesis: Hypothesis) -> Model:
        model = super().model(regressors, hypothesis)
        return model if self.frequency is None else at_frequency(model, self.frequency)
