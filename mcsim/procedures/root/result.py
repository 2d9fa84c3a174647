"""The confidence interval for a series' largest autoregressive root."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.data.frames import Data, as_series, check_independent, sample_fact
from mcsim.procedures.common.equation_data import TREND_NAMES
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import Result
from mcsim.procedures.root.belts import belt, rho_of
from mcsim.procedures.root.compute import caveats, compute
from mcsim.procedures.root.options import RootOptions
from mcsim.regression.choices import RootLags, RootTest, RootTrend
from mcsim.regression.unit_root import check_length
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, count_of, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

TEST_NAMES = {"adf": "ADF", "dfgls": "DF-GLS"}


@dataclass(frozen=True, eq=False, repr=False)
class RootInterval(Result):
    """A confidence interval for the largest autoregressive root of a series, which `root_interval` returns.

    The interval holds the roots under which the series' t ratio would not be unusual. If it includes 1, a
    unit root is not rejected.

    Attributes:

    - `lower`, `upper`: The bounds of the interval. A bound is infinite if it lies beyond the range of roots
      that were simulated.
    - `lower_open`, `upper_open`: Whether each bound is infinite for that reason.
    - `level`: The confidence level, such as 0.95.
    - `statistic`: The t ratio of the unit-root test from which the interval comes.
    - `test`: Which test that is, "adf" or "dfgls".
    - `trend`: Its deterministic terms: "c" for a constant, or "ct" for a linear trend too.
    - `lags`: The number of lagged differences in its regression.
    - `nobs`: The number of observations in the series.
    - `name`: The name of the series.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    statistic: float
    lower: float
    upper: float
    lower_open: bool
    upper_open: bool
    level: float
    test: RootTest
    trend: RootTrend
    lags: int
    nobs: int
    name: str
    warnings: list[str]
    _sample: str
    # The chances that rho lies below and above the interval.
    _risks: tuple[float, float]

    def to_frame(self) -> pd.DataFrame:
        figures = {"statistic": self.statistic, "lags": self.lags, "lower": self.lower, "upper": self.upper}
        return pd.DataFrame(figures, index=[self.name])

    def plot(self, file: "File" = None) -> "Figure":
        """The belt, with the interval where the statistic cuts it. Returns the figure, and saves it to `file`."""
        from mcsim.report.belt_plot import belt_plot

        # The belt's high edge gives the lower bound.
        high, low = (belt(self.test, self.trend, self.nobs, 1 - 2 * risk) for risk in self._risks)
        title = f"{100 * self.level:.3g}% interval for the largest root of {self.name}"
        rho = rho_of(low.c, self.nobs)
        return belt_plot(
            rho,
            low.low,
            high.high,
            self.statistic,
            (self.lower, self.upper),
            title,
            TEST_NAMES[self.test],
            file,
        )

    @property
    def _bounds(self) -> list[str]:
        return ["open" if math.isinf(bound) else number(bound) for bound in (self.lower, self.upper)]

    def _summary(self) -> Summary:
        facts = {
            "Sample": self._sample,
            "Statistic": f"{TEST_NAMES[self.test]} t ratio, with {count_of(self.lags, 'lagged difference')}",
            "Assumed": f"{TREND_NAMES[self.trend]}, and a start that is not far from it",
        }
        sheet = Sheet(
            [["Series", "t ratio", "Lower", "Upper"]], [[self.name, number(self.statistic), *self._bounds]]
        )
        notes = []
        if self.lower_open or self.upper_open:
            notes.append("An open bound lies beyond the simulated belt.")
        if self.upper < 1:
            meaning = "lies below 1, so the series looks stationary"
        elif self.lower > 1:
            meaning = "lies above 1, so the series looks explosive"
        else:
            meaning = "includes 1: a unit root is not rejected, but neither is any other root in it"
        title = f"Confidence interval for the largest root of {self.name} (Stock 1991)"
        return Summary(title, facts, [sheet], f"The {100 * self.level:g}% interval {meaning}.", notes)


@documented(RootOptions)
def root_interval(
    x: Data,
    *,
    test: RootTest = "adf",
    trend: RootTrend = "c",
    lags: RootLags | None = None,
    level: float = 0.95,
) -> RootInterval:
    """Compute a confidence interval for the largest autoregressive root of a series.

    The interval holds each root under which the series' t ratio, from a unit-root test, would not be unusual
    in a sample of this length. The usual range of the ratio at each root comes from simulation, and is called
    a confidence belt. The interval is equal-tailed, so it is as likely to miss the root on one side as on the
    other.

    Args:
        x: One series.
        {options}

    Returns:
        A `RootInterval`, with the bounds and the t ratio that they come from.

    References:
        Stock (1991); Elliott, Rothenberg and Stock (1996).

    Examples:
        >>> interval = mcsim.root_interval(mcsim.read_data("macro")["unemp"])
        >>> round(interval.lower, 2), round(interval.upper, 2)
        (0.85, 0.99)
    """
    options, frame = RootOptions.checked(locals()), as_series(x, "x")
    result = interval_for(frame, options)
    return replace(result, warnings=issue(caveats(frame.to_numpy().T, result.name, options)))


def interval_for(frame: pd.DataFrame, options: RootOptions) -> RootInterval:
    check_length(len(frame), options.lags)
    check_independent(frame, degree=len(options.trend) - 1)
    roots = compute(frame.to_numpy().T.copy(), options)
    if math.isnan(roots.statistics[0]):
        raise InputError(f"Column {frame.columns[0]!r} is fitted exactly by its own past. Try fewer lags.")
    return RootInterval(
        statistic=float(roots.statistics[0]),
        lower=float(roots.lower[0]),
        upper=float(roots.upper[0]),
        lower_open=math.isinf(roots.lower[0]),
        upper_open=math.isinf(roots.upper[0]),
        level=options.level,
        test=options.test,
        trend=options.trend,
        lags=int(roots.lags[0]),
        nobs=len(frame),
        name=frame.columns[0],
        warnings=[],
        _sample=sample_fact(frame.index),
        _risks=((1 - options.level) / 2,) * 2,
    )
