"""A confidence interval for the slope of a cointegrating regression that does not assume a unit root."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.core.options import between, choice
from mcsim.inference.equation_data import TREND_NAMES, equation_data
from mcsim.inference.inputs import check_independent, sample_fact
from mcsim.inference.result import Result
from mcsim.inference.root import RootInterval, root_interval
from mcsim.regression.bonferroni import check_slope_regression, slope_bounds, split_level
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number


@dataclass(frozen=True, eq=False, repr=False)
class SlopeInterval(Result):
    """`dols` is the interval that dynamic OLS gives by taking rho as 1."""

    lower: float
    upper: float
    level: float
    root_interval: RootInterval
    dols: tuple[float, float]
    leads: int
    lags: int
    _relation: str
    _facts: dict[str, str]

    def to_frame(self) -> pd.DataFrame:
        rows = [(self.lower, self.upper), self.dols, (self.root_interval.lower, self.root_interval.upper)]
        return pd.DataFrame(rows, index=["slope", "slope if rho = 1", "rho"], columns=["lower", "upper"])

    def plot(self, file: Any = None) -> Any:
        """The belt, with the interval for rho that was searched."""
        return self.root_interval.plot(file)

    def _summary(self) -> Summary:
        percent = f"{100 * self.level:g}%"
        body = [
            ["Slope, Bonferroni", percent, number(self.lower), number(self.upper)],
            ["Slope if rho = 1 (DOLS)", percent, *map(number, self.dols)],
            ["rho", f"{100 * self.root_interval.level:g}%", *self.root_interval._bounds],
        ]
        conclusion = (
            f"With at least {percent} confidence the slope lies between {number(self.lower)} and "
            f"{number(self.upper)}, whether or not the regressor has an exact unit root, provided that the "
            "relation is stable and its errors stationary."
            if math.isfinite(self.lower)
            else "The regressor is too far from a unit root for its persistence to identify the slope."
        )
        sheet = Sheet([["Interval", "Level", "Lower", "Upper"]], body)
        return Summary(f"Interval for the slope of {self._relation}", self._facts, [sheet], conclusion)


def slope_interval(
    y: Any,
    x: Any,
    *,
    test: str = "adf",
    leads: int | None = None,
    lags: int | None = None,
    level: float = 0.90,
    variance: str = "long_run",
    root_level: float | None = None,
    root_trend: str = "c",
    root_lags: int | str | None = None,
) -> SlopeInterval:
    """The union, over an interval for x's root rho, of the t intervals for the slope of y on x.

    Args:
        test: "adf" or "dfgls", for the interval for rho.
        leads, lags: of the quasi-differences; by default the fourth root of the sample size, rounded down.
        level: the least coverage.
        variance: "long_run" allows serially correlated errors; "ols" does not.
        root_level: the level of the interval for rho; by default it takes half of 1 - `level`.
        root_trend, root_lags: the `trend` and `lags` of `root_interval`.
    """
    data, level = equation_data(y, x), between("level", level, 0, 1)
    regression = data.leads_lags(leads, lags)
    is_long_run = choice("variance", variance, ("long_run", "ols")) == "long_run"
    root_level, t_level = split_level(
        level, None if root_level is None else between("root_level", root_level, 0, 1)
    )
    check_slope_regression(regression)
    check_independent(data.x, data.y)
    root = root_interval(data.x, test=test, trend=root_trend, lags=root_lags, level=root_level)

    def bounds(lower: float, upper: float, level: float) -> tuple[float, float]:
        found = slope_bounds(
            data.block(), regression, np.array([lower]), np.array([upper]), level, is_long_run
        )
        return float(found[0][0]), float(found[1][0])

    dols = bounds(1.0, 1.0, level)
    if math.isnan(dols[0]):
        raise InputError(
            f"The regression of {data.relation} is singular or fits exactly. Try fewer leads and lags."
        )
    facts = {
        "Sample": sample_fact(data.index),
        "Regression": f"a constant, and {regression.leads} leads and {regression.lags} lags of the quasi-difference",
        "Regressor": f"{TREND_NAMES[root.trend]}, and a root near 1",
        "Errors": "stationary, possibly autocorrelated" if is_long_run else "white",
    }
    found = bounds(root.lower, root.upper, t_level)
    return SlopeInterval(*found, level, root, dols, regression.leads, regression.lags, data.relation, facts)
