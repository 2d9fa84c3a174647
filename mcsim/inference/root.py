"""The confidence interval for a series' largest autoregressive root."""

import math
from dataclasses import dataclass
from typing import Any, get_args

import pandas as pd

from mcsim.core.errors import InputError
from mcsim.core.options import between, choice, integer
from mcsim.distributions.belts import belt, rho_of
from mcsim.inference.equation_data import TREND_NAMES
from mcsim.inference.inputs import as_frame, check_independent, sample_fact
from mcsim.inference.result import Result
from mcsim.regression.unit_root import Lags, Test, Trend, check_length, unit_root_statistics
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number

TEST_NAMES = {"adf": "ADF", "dfgls": "DF-GLS"}


@dataclass(frozen=True, eq=False, repr=False)
class RootInterval(Result):
    """`lower` and `upper` bound rho. A bound that lies beyond the simulated belt is infinite and marked open."""

    statistic: float
    lower: float
    upper: float
    lower_open: bool
    upper_open: bool
    level: float
    test: Test
    trend: Trend
    lags: int
    nobs: int
    name: str
    _sample: str

    def to_frame(self) -> pd.DataFrame:
        figures = {"statistic": self.statistic, "lags": self.lags, "lower": self.lower, "upper": self.upper}
        return pd.DataFrame(figures, index=[self.name])

    def plot(self, file: Any = None) -> Any:
        """The belt, with the interval where the statistic cuts it. Returns the figure, and saves it to `file`."""
        from mcsim.report.belt_plot import belt_plot

        edges = belt(self.test, self.trend, self.nobs, self.level)
        title = f"{100 * self.level:g}% interval for the largest root of {self.name}"
        curves = (rho_of(edges.c, self.nobs), edges.low, edges.high)
        return belt_plot(
            *curves, self.statistic, (self.lower, self.upper), title, TEST_NAMES[self.test], file
        )

    @property
    def _bounds(self) -> list[str]:
        return ["open" if math.isinf(bound) else number(bound) for bound in (self.lower, self.upper)]

    def _summary(self) -> Summary:
        facts = {
            "Sample": self._sample,
            "Statistic": f"{TEST_NAMES[self.test]} t ratio, with {self.lags} lagged difference{'s' * (self.lags != 1)}",
            "Assumed": f"{TREND_NAMES[self.trend]}, and a start that is not far from it",
        }
        sheet = Sheet(
            [["Series", "t ratio", "Lower", "Upper"]], [[self.name, number(self.statistic), *self._bounds]]
        )
        notes = ["An open bound lies beyond the simulated belt."] * (self.lower_open or self.upper_open)
        notes += ['If the series drifts, use trend "ct": otherwise the interval covers too seldom.'] * (
            self.trend == "c"
        )
        if self.upper < 1:
            meaning = "lies below 1, so the series looks stationary"
        elif self.lower > 1:
            meaning = "lies above 1, so the series looks explosive"
        else:
            meaning = "includes 1: a unit root is not rejected, but neither is any other root in it"
        title = f"Confidence interval for the largest root of {self.name} (Stock 1991)"
        return Summary(title, facts, [sheet], f"The {100 * self.level:g}% interval {meaning}.", notes)


def root_interval(
    x: Any, *, test: str = "adf", trend: str = "c", lags: int | str | None = None, level: float = 0.95
) -> RootInterval:
    """An equal-tailed interval for the largest root rho of x, by inverting belts simulated at its length.

    Args:
        x: one series.
        test: "adf" (Stock 1991) or "dfgls" (Elliott, Rothenberg and Stock 1996).
        trend: "c" for a constant, "ct" to add a linear trend, which a drifting series needs.
        lags: how many lagged differences; or "aic" or "bic", the default, to choose.
        level: the coverage.
    """
    frame = as_frame(x, "x")
    if frame.shape[1] != 1:
        raise InputError(f"x must be one series, and has {frame.shape[1]} columns. Pass them one at a time.")
    kind, terms = choice("test", test, get_args(Test)), choice("trend", trend, get_args(Trend))
    level, rule, n = between("level", level, 0, 1), lag_choice("lags", lags), len(frame)
    check_length(n, rule)
    check_independent(frame, degree=len(terms) - 1)
    statistic, used = unit_root_statistics(frame.to_numpy().T.copy(), kind, terms, rule)
    if math.isnan(statistic[0]):
        raise InputError(f"Column {frame.columns[0]!r} is fitted exactly by its own past. Try fewer lags.")
    lower, upper = (float(rho_of(c, n)[0]) for c in belt(kind, terms, n, level).invert(statistic))
    bounds = (lower, upper, math.isinf(lower), math.isinf(upper))
    about = (int(used[0]), n, frame.columns[0], sample_fact(frame.index))
    return RootInterval(float(statistic[0]), *bounds, level, kind, terms, *about)


def lag_choice(key: str, lags: int | str | None) -> Lags:
    if lags is None or isinstance(lags, str):
        return choice(key, lags or "bic", ("aic", "bic"))  # type: ignore[no-any-return]
    return integer(key, lags)
