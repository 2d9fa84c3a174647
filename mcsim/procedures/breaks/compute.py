"""The tests for several breaks in one sample, for a simulation and for a user's data alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.progress import Advance
from mcsim.core.pvalues import bootstrap_critical_values, bootstrap_pvalue
from mcsim.procedures.breaks import cointegration
from mcsim.procedures.breaks.error_model import ErrorModel, by_regime, orthonormal
from mcsim.procedures.breaks.estimates import Estimates, estimate
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.options import BreakOptions, RegressorKeys, SupfKeys, UdmaxKeys
from mcsim.procedures.breaks.ratios import Fit, Variance, one_more, ratio, sup_ratios
from mcsim.procedures.breaks.search import Partitions, best_partitions, residuals_at
from mcsim.procedures.breaks.statistics import BREAK_ADF, SEQUENTIAL, SUPF, UDMAX

# Draws are made in batches of this many values of the regression's columns.
_VALUES_AT_ONCE = 200_000


class Judged(NamedTuple):
    """A statistic, and its `null` distribution, which has `pvalue` and `critical_values`."""

    statistic: float
    null: Any

    @property
    def pvalue(self) -> float:
        return float(self.null.pvalue(self.statistic))


class _Drawn(NamedTuple):
    """A bootstrap's distribution."""

    draws: Floats

    def pvalue(self, statistic: float) -> Floats:
        return bootstrap_pvalue(statistic, self.draws[~np.isnan(self.draws)])

    def critical_values(self) -> dict[float, float]:
        return bootstrap_critical_values(self.draws[~np.isnan(self.draws)])


@dataclass(frozen=True, eq=False)
class BreakAnalysis:
    """The tests of one sample. Each is made when it is first asked for, since a bootstrap is slow and choosing
    the number of breaks needs only some of them."""

    sample: Floats
    model: BreakModel
    options: BreakOptions
    rng: Any = None
    advance: Advance = lambda amount: None

    @cached_property
    def designs(self) -> Floats:
        return self.model.designs(self.sample[np.newaxis])

    @cached_property
    def found(self) -> Partitions:
        return best_partitions(self.designs, self.model.layout)

    @property
    def is_regular(self) -> bool:
        return not np.isnan(self.found.squares).any()

    @property
    def most(self) -> int:
        return self.model.layout.most

    def edges(self, breaks: int) -> Ints:
        return self.found.edges[0, breaks, : breaks + 2]

    def dates(self, breaks: int) -> Ints:
        """As rows of the sample."""
        return self.model.dynamics.first_row + self.edges(breaks)[1:-1]

    def residuals(self, breaks: int) -> Floats:
        return self.found.residuals[0, breaks]

    def supf(self, breaks: int) -> Judged:
        statistic = float(self._ratios[breaks - 1])
        if self.options.draws:
            return Judged(statistic, _Drawn(self._drawn_ratios[:, breaks - 1]))
        return Judged(statistic, SUPF.distribution(self.model.rows, SupfKeys(**self._keys, n_breaks=breaks)))

    @cached_property
    def udmax(self) -> Judged:
        statistic = float(self._ratios.max())
        if self.options.draws:
            return Judged(statistic, _Drawn(self._drawn_ratios.max(axis=1)))
        return Judged(
            statistic, UDMAX.distribution(self.model.rows, UdmaxKeys(**self._keys, max_breaks=self.most))
        )

    @cached_property
    def sequential(self) -> dict[int, Judged]:
        """Of each number of breaks against one more, where a regime has room for it."""
        return {breaks: test for breaks in range(1, self.most) if (test := self._one_more(breaks))}

    @cached_property
    def bic(self) -> Floats:
        """By the number of breaks. The dates and the variance count as parameters, as in Bai and Perron (2003)."""
        n, breaks = self.model.rows, np.arange(self.most + 1)
        parameters = self.model.dynamics.columns + breaks * (self.model.changing + 1) + 1
        return n * (np.log(2 * np.pi * self.found.squares[0] / n) + 1) + parameters * np.log(n)

    @cached_property
    def n_breaks(self) -> int:
        """A break that is left out can hide the next from the test, so the count goes by the last test that
        rejects, and not by the first that accepts (Bai and Perron 2003)."""
        if self.options.choose == "bic":
            return int(self.bic.argmin())
        if self.udmax.pvalue > self.options.level:
            return 0
        rejected = [breaks for breaks, test in self.sequential.items() if test.pvalue <= self.options.level]
        return 1 + max(rejected, default=0)

    @cached_property
    def estimates(self) -> Estimates:
        chosen = self.n_breaks
        return estimate(
            self.sample, self.edges(chosen), self.residuals(chosen), self.model, self.options.confidence
        )

    @cached_property
    def cointegration(self) -> Judged | None:
        """None for stationary regressors, and in a sample too short for three breaks."""
        n, regressors = len(self.sample), self.model.dynamics.regressors
        model = cointegration.model_for(n, regressors)
        if model is None or not regressors or self.options.regressors == "stationary":
            return None
        statistic = float(cointegration.lowest_ratios(self.sample[np.newaxis], model, "bic")[0])
        keys = RegressorKeys(regressors=regressors, behaviour=self.options.regressors)
        return None if np.isnan(statistic) else Judged(statistic, BREAK_ADF.distribution(n, keys))

    @property
    def _keys(self) -> dict[str, Any]:
        model, behaviour = self.model, self.options.regressors
        return {
            "regressors": model.dynamics.regressors,
            "behaviour": behaviour,
            "breaking": model.breaking,
            "trim": model.trim,
        }

    @property
    def _variance(self) -> Variance:
        return "fitted" if self.options.draws else "hybrid"

    @cached_property
    def _ratios(self) -> Floats:
        return sup_ratios(self.found, self.model, self._variance)[0]

    @cached_property
    def _drawn_ratios(self) -> Floats:
        layout = self.model.layout._replace(is_thorough=False)
        return self._bootstrap(
            0, lambda designs: sup_ratios(best_partitions(designs, layout), self.model, "fitted")
        )

    def _one_more(self, breaks: int) -> Judged | None:
        """The statistic moves all the dates, since those of too few breaks can be far from any true one. If that
        many breaks are real their dates do not move, so the null distribution holds them fixed."""
        model, edges = self.model, self.edges(breaks)
        if np.diff(edges).max() < 2 * (model.changing + 1):
            return None

        def drawn_ratios(designs: Floats) -> Floats:
            tiled = np.tile(edges, (len(designs), 1))
            residuals = residuals_at(designs, tiled, model.changing)
            return one_more(designs, tiled, residuals, model, model.trim).ratios

        null, fit = (Fit(k, self.found.residuals[:, k]) for k in (breaks, breaks + 1))
        statistic = float(ratio(null, fit, model, self._variance)[0])
        if self.options.draws:
            return Judged(statistic, _Drawn(self._bootstrap(breaks, drawn_ratios)))
        return Judged(statistic, SEQUENTIAL.distribution(model.rows, SupfKeys(**self._keys, n_breaks=breaks)))

    def _bootstrap(self, breaks: int, statistic: Callable[[Floats], Floats]) -> Floats:
        """With the regressors and the dates of that many breaks held fixed, and errors drawn like its residuals.
        The fitted values would drop out of the statistic, so y is the errors alone."""
        basis, _ = orthonormal(by_regime(self.designs[0], self.edges(breaks), self.model.changing))
        errors, found = ErrorModel.fitted(basis, self.residuals(breaks), self.rng), []
        draws, at_once = self.options.draws, max(_VALUES_AT_ONCE // self.designs.size, 1)
        for done in range(0, draws, at_once):
            designs = np.repeat(self.designs, min(at_once, draws - done), axis=0)
            designs[:, -1] = errors.draw(self.rng, len(designs))
            found.append(statistic(designs))
            self.advance(len(designs))
        return np.concatenate(found)
