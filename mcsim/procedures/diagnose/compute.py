"""The steps of a diagnosis of one sample, for a simulation and for a user's data alike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.procedures.breaks import cointegration as with_breaks
from mcsim.procedures.breaks.compute import BreakAnalysis, Judged
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.options import Behaviour, BreakOptions
from mcsim.procedures.breaks.premises import RowName, errors_of, of_the_count, persistent_errors
from mcsim.procedures.cointegration import compute as cointegration
from mcsim.procedures.cointegration.options import CointegrationOptions
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.dols import compute as dols
from mcsim.procedures.dols.options import DolsOptions
from mcsim.procedures.unit_root import compute as unit_root
from mcsim.procedures.unit_root.options import UnitRootTestOptions
from mcsim.regression import diagnostics
from mcsim.regression.choices import RootTrend

Verdict = Literal["stable", "breaks", "no_cointegration", "inconclusive", "stationary", "twice_integrated"]

# A series counts as stationary only on strong evidence, since the bootstrap holds near a unit root as well.
STATIONARY_RISK = 0.01
# If even errors with this autocorrelation would hide cointegration, its absence says nothing.
_USUAL_ROOT = 0.6
# A longer sample would take long to bootstrap, and gives the tabulated tests enough power.
_LONGEST_BOOTSTRAPPED = 1500
_ROWS_PER_COEFFICIENT, _CLEAR_RATIO = 30, 2.6


class Order(NamedTuple):
    """The ADF test of one series, with the terms that suit it."""

    trend: RootTrend
    test: Judged
    is_twice_integrated: bool

    @property
    def is_stationary(self) -> bool:
        return self.test.pvalue <= STATIONARY_RISK


def usual_draws(n: int, level: float) -> int:
    return 0 if n > _LONGEST_BOOTSTRAPPED else max(499, round(10 / level) - 1)


def check(n: int, regressors: int) -> None:
    def fits(rows: int) -> bool:
        try:
            BreakModel.of(rows, regressors, BreakOptions())
        except InputError:
            return False
        return with_breaks.model_for(rows, regressors) is not None

    if (needed := next((rows for rows in range(n, n + 5000) if fits(rows)), None)) is None:
        BreakModel.of(n, regressors, BreakOptions())
    if needed != n:
        raise InputError(
            f"The sample is too short to tell: it has {n} observations, and a diagnosis with these regressors needs "
            f"{needed}. Use a longer sample or fewer regressors.",
            "n",
        )


def adf_test(series: Floats, trend: RootTrend) -> Judged:
    options = UnitRootTestOptions(trend=trend)
    found = unit_root.ratios(series[np.newaxis], options)
    return Judged(
        float(found.statistics[0]), unit_root.null_distribution(len(series) - 1 - int(found.lags[0]), options)
    )


@dataclass(frozen=True, eq=False)
class Examination:
    """Each step is taken when the verdict, or a report, first needs it."""

    sample: Floats
    level: float
    draws: int
    rng: Any
    advance: Advance = lambda amount: None

    @cached_property
    def orders(self) -> list[Order]:
        """Of y, then of each regressor."""
        block, orders = self.sample.T[np.newaxis], []
        trending = premises.drifts(block)[0] | premises.reverts_to_a_trend(block, STATIONARY_RISK)[0]
        for series, has_trend in zip(self.sample.T, trending, strict=True):
            trend: RootTrend = "ct" if has_trend else "c"
            is_smooth = premises.twice_integrated(series[np.newaxis, np.newaxis], [""]).raised[0]
            orders.append(Order(trend, adf_test(series, trend), bool(is_smooth)))
        return orders

    @cached_property
    def behaviour(self) -> Behaviour:
        regressors = self.orders[1:]
        if any(order.trend == "ct" for order in regressors):
            return "drifting"
        return "stationary" if all(order.is_stationary for order in regressors) else "integrated"

    @cached_property
    def breaks(self) -> BreakAnalysis:
        options = BreakOptions(regressors=self.behaviour, level=self.level, draws=self.draws)
        model = BreakModel.of(len(self.sample), self.sample.shape[1] - 1, options)
        return BreakAnalysis(self.sample, model, options, self.rng, self.advance)

    @cached_property
    def engle_granger(self) -> Judged:
        (n, columns), options = self.sample.shape, CointegrationOptions()
        found = cointegration.search(self.sample[np.newaxis], options)
        null = cointegration.null_distribution("adf", n, columns - 1, int(found.lags[0]), options)
        return Judged(float(found.statistics[0, 0]), null)

    @property
    def is_regular(self) -> bool:
        tests = [order.test for order in self.orders]
        return (
            self.breaks.is_regular
            and not np.isnan([test.statistic for test in (*tests, self.engle_granger)]).any()
        )

    @property
    def is_cointegrated(self) -> bool:
        return self.breaks.cointegration is not None and self.breaks.cointegration.pvalue <= self.level

    def detectable_root(self, breaks: int = 0) -> float:
        """The errors' autocorrelation at which the ADF ratio of a relation with that many breaks is expected to be
        just at its critical value."""
        if self.breaks.cointegration is None:
            return 0.0
        n, point = len(self.sample), self.breaks.cointegration.null.critical_value(self.level)
        squared = (breaks + 1) * point**2
        return max(float((n - squared) / (n + squared)), 0.0)

    @property
    def is_unrelated(self) -> bool:
        """Whether y is stationary by itself, about a trend or a mean that may break, so that the residuals would be
        too with no relation at all."""
        y, *regressors = self.orders
        if y.is_stationary and y.trend == "ct":
            fit = dols.estimate(self.sample[np.newaxis], DolsOptions(trend="ct"))
            ratios = (fit.coefficients / np.sqrt(np.diagonal(fit.covariances, axis1=1, axis2=2)))[:, 2:]
        elif y.is_stationary or (self.breaks.n_breaks and not persistent_errors(self.breaks).raised[0]):
            ratios = (self.breaks.estimates.params / self.breaks.estimates.std_errors)[:, 1:]
        else:
            return False
        is_integrated = [not order.is_stationary for order in regressors]
        return not (np.abs(ratios[:, is_integrated]) >= _CLEAR_RATIO).any()

    @cached_property
    def verdict(self) -> Verdict:
        if any(order.is_twice_integrated for order in self.orders):
            return "twice_integrated"
        if all(order.is_stationary for order in self.orders[1:]):
            return "stationary"
        if not self.is_cointegrated:
            return "no_cointegration" if self.detectable_root() >= _USUAL_ROOT else "inconclusive"
        if self.is_unrelated:
            return "stationary"
        if self.breaks.n_breaks:
            return "breaks"
        # Cointegration that shows only with breaks which the tests do not confirm is neither.
        return "stable" if self.engle_granger.pvalue <= self.level else "inconclusive"

    @property
    def has_relation(self) -> bool:
        """Whether the breaks and the coefficients mean anything."""
        return self.verdict in ("stable", "breaks", "stationary")

    def caveats(self, names: list[str], row_name: RowName = str) -> list[Caveat]:
        if not self.has_relation:
            return []
        errors, (n, columns) = errors_of(self.breaks), self.sample.shape
        y, *x = self.orders
        stationary = [name for name, order in zip(names[1:], x, strict=True) if order.is_stationary]
        short = (
            f"The sample has fewer than {_ROWS_PER_COEFFICIENT} observations for each coefficient, so even large "
            "breaks may be missed."
        )
        has_own_trend = y.trend == "ct" and self.behaviour != "drifting" and self.breaks.n_breaks > 0
        own_trend = (
            f"There is a trend in {names[0]} and in no regressor, so the breaks may only stand in for it. Add a "
            "regressor that trends, or take the trend out."
        )
        mixed = (
            f"A unit root is rejected for {' and '.join(stationary)}. The tests allow for that, but such a "
            "coefficient is not part of the long-run relation, and may be biased."
        )
        tests = "The test for cointegration then rejects too often" + (
            "." if self.draws else ", and so do those for breaks."
        )
        return [
            *of_the_count(self.breaks, row_name),
            premises.volatility_shifts(diagnostics.whitened(errors), ["the errors"], tests),
            Caveat(np.array([n < _ROWS_PER_COEFFICIENT * columns]), short),
            Caveat(np.array([has_own_trend]), own_trend),
            Caveat(np.array([0 < len(stationary) < len(x)]), mixed),
        ]
