"""What the methods for systems share: the models that their keys describe. Variables are y1, y2 and so on,
unless the generator is a fit, which has their names."""

from typing import Any

import numpy as np
from pydantic import PrivateAttr

from mcsim.core.errors import InputError
from mcsim.core.plugin import Design
from mcsim.dgp.vecm_terms import break_row, variable_names
from mcsim.procedures.common.method import ProcedureMethod
from mcsim.procedures.common.options import QuarterlySystem
from mcsim.systems.model import Model
from mcsim.systems.rank import check_rows
from mcsim.systems.regressors import Regressors, seasonal_regressors, vecm_regressors
from mcsim.systems.specification import build_model


class SystemMethod(ProcedureMethod):
    """Prepares what it needs once for each shape of sample."""

    _prepared: dict[tuple[int, int], Any] = PrivateAttr(default_factory=dict)

    def prepare(self, regressors: Regressors) -> Any:
        return regressors

    def prepared(self, design: Design) -> Any:
        shape = design.n, design.columns
        if shape not in self._prepared:
            check_rows(regressors := self._regressors(design))
            if design.observed is not None:
                regressors = regressors.scaled_to(design.observed)
            self._prepared[shape] = self.prepare(regressors)
        return self._prepared[shape]

    def check(self, design: Design) -> None:
        self.prepared(design)

    def _regressors(self, design: Design) -> Regressors:
        names, options = design.names or variable_names(design.columns), self.options
        if isinstance(options, QuarterlySystem):
            return seasonal_regressors(names, design.n, options.lags, options.deterministic, options.seasonal)  # type: ignore[arg-type]
        seasons = [f"season{s + 1}" for s in range(options.seasonal)]
        breaks = self.term_breaks(design.n)
        return vecm_regressors(
            names, design.n, options.lags, options.deterministic, seasons, design.exog, breaks=breaks
        )

    def term_breaks(self, n: int) -> list[int]:
        """The rows of a sample at which the deterministic terms change."""
        return []

    def break_rows(self, fitted: int) -> list[int]:
        rows = [break_row(at, fitted) for at in self.options.breaks]
        if rows and (np.diff([0, *rows, fitted]) <= 0).any():
            raise InputError("The breaks must be increasing fractions between 0 and 1.", "breaks")
        return rows


class FittingMethod(SystemMethod):
    def model(self, regressors: Regressors, hypothesis: Any) -> Model:
        """`hypothesis` has the restrictions and what is varying."""
        rows = self.break_rows(regressors.rows)
        rank = self.options.ranks if isinstance(self.options, QuarterlySystem) else self.options.rank  # type: ignore[attr-defined]
        return build_model(
            regressors, rank, rows, hypothesis.varying, hypothesis.restrictions, self.options.starts
        )
