"""A confidence interval for the slope of a cointegrating regression that does not assume a unit root."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.data.frames import Data, check_independent, sample_fact
from mcsim.procedures.common.equation_data import TREND_NAMES, equation_data
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import Result
from mcsim.procedures.root.result import RootInterval, interval_for
from mcsim.procedures.slope.compute import bounds_given_root, caveats, compute, regression_of, root_options
from mcsim.procedures.slope.options import SlopeOptions, Variance
from mcsim.regression.choices import RootLags, RootTest, RootTrend
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File


@dataclass(frozen=True, eq=False, repr=False)
class SlopeInterval(Result):
    """A confidence interval for a slope that does not assume an exact unit root, which `slope_interval` returns.

    Below, rho is the largest autoregressive root of the regressor.

    Attributes:

    - `lower`, `upper`: The bounds for the slope. They allow rho to be anywhere in `root_interval`, and are
      infinite if rho may be too far from 1 for the slope to be identified.
    - `level`: The confidence level, such as 0.90.
    - `root_interval`: The `RootInterval` for rho.
    - `dols`: For comparison, the lower and upper bounds from dynamic OLS, which takes rho to be exactly 1.
    - `leads`, `lags`: The numbers of leads and of lags in the regressions behind both intervals for the
      slope.
    - `refined`: Whether the interval for rho was narrowed as far as the slope's own coverage allows.
    - `risks`: A pair of the probabilities that rho lies below its interval and above it. Narrowing the
      interval makes them larger.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    lower: float
    upper: float
    level: float
    root_interval: RootInterval
    dols: tuple[float, float]
    leads: int
    lags: int
    refined: bool
    risks: tuple[float, float]
    warnings: list[str]
    _relation: str
    _facts: dict[str, str]

    def to_frame(self) -> pd.DataFrame:
        rows = [(self.lower, self.upper), self.dols, (self.root_interval.lower, self.root_interval.upper)]
        return pd.DataFrame(rows, index=["slope", "slope if rho = 1", "rho"], columns=["lower", "upper"])

    def plot(self, file: "File" = None) -> "Figure":
        """The belt, with the interval for rho that was searched."""
        return self.root_interval.plot(file)

    def _summary(self) -> Summary:
        percent = f"{100 * self.level:g}%"
        body = [
            [
                "Slope, refined Bonferroni" if self.refined else "Slope, Bonferroni",
                percent,
                number(self.lower),
                number(self.upper),
            ],
            ["Slope if rho = 1 (DOLS)", percent, *map(number, self.dols)],
            ["rho", f"{100 * self.root_interval.level:.3g}%", *self.root_interval._bounds],
        ]
        conclusion = (
            f"With {'about' if self.refined else 'at least'} {percent} confidence "
            f"the slope lies between {number(self.lower)} and "
            f"{number(self.upper)}, whether or not the regressor has an exact unit root, provided that the "
            "relation is stable and its errors stationary."
            if math.isfinite(self.lower)
            else "The regressor is too far from a unit root for its persistence to identify the slope."
        )
        sheet = Sheet([["Interval", "Level", "Lower", "Upper"]], body)
        return Summary(f"Interval for the slope of {self._relation}", self._facts, [sheet], conclusion)


@documented(SlopeOptions)
def slope_interval(
    y: Data,
    x: Data,
    *,
    test: RootTest = "adf",
    leads: int | None = None,
    lags: int | None = None,
    level: float = 0.90,
    variance: Variance = "long_run",
    root_level: float | None = None,
    root_trend: RootTrend = "c",
    root_lags: RootLags | None = None,
    refined: bool = False,
) -> SlopeInterval:
    """Compute a confidence interval for the slope of y on x, without assuming that x has an exact unit root.

    It first finds an interval for rho, the largest autoregressive root of x. Each value of rho in it gives an
    ordinary t interval for the slope, and the result is the union of all those intervals.

    Args:
        y: One series.
        x: One regressor, whose root is near 1.
        {options}

    Returns:
        A `SlopeInterval`, with the bounds, those of dynamic OLS, and the interval for rho.

    References:
        Cavanagh, Elliott and Stock (1995); Campbell and Yogo (2006); Miyanishi (2009).

    Examples:
        >>> data = mcsim.read_data("danish")
        >>> interval = mcsim.slope_interval(data["IDE"], data["IBO"])
        >>> round(interval.lower, 2), round(interval.upper, 2)
        (-0.08, 1.0)
    """
    options, data = SlopeOptions.checked(locals()), equation_data(y, x)
    regression = regression_of(len(data.y), data.x.shape[1], options)
    check_independent(data.x, data.y)
    root = interval_for(data.x, root_options(options))
    dols = np.ravel(
        bounds_given_root(data.block(), replace(regression, has_trend=False), options, 1.0)
    ).tolist()
    found = compute(data.block(), regression, options)
    if math.isnan(dols[0]) or math.isnan(found.lower[0]):
        raise InputError(
            f"The regression of {data.relation} is singular or fits exactly. Try fewer leads and lags."
        )
    facts = {
        "Sample": sample_fact(data.index),
        "Regression": f"{TREND_NAMES[root.trend]}, and {regression.leads} leads and {regression.lags} lags of the "
        "quasi-difference",
        "Regressor": f"{TREND_NAMES[root.trend]}, and a root near 1",
        "Errors": "stationary, possibly autocorrelated" if options.variance == "long_run" else "white",
    }
    below, above = float(found.risks.lower[0]), float(found.risks.upper[0])
    if options.refined:
        lower, upper = float(found.roots.lower[0]), float(found.roots.upper[0])
        root = replace(
            root,
            lower=lower,
            upper=upper,
            lower_open=False,
            upper_open=False,
            level=1 - below - above,
            _risks=(below, above),
        )
    return SlopeInterval(
        lower=float(found.lower[0]),
        upper=float(found.upper[0]),
        level=options.level,
        root_interval=root,
        dols=(dols[0], dols[1]),
        leads=regression.leads,
        lags=regression.lags,
        refined=options.refined,
        risks=(below, above),
        warnings=issue(caveats(data.block(), root.name, regression, options, found)),
        _relation=data.relation,
        _facts=facts,
    )
