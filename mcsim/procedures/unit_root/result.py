"""Tests for a unit root on users' data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.random import Seed
from mcsim.data.frames import Data, as_series, check_independent, period_name, sample_fact, span_of
from mcsim.procedures.common.equation_data import TREND_NAMES
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.sieved_test import SievedTest, sieve_fields
from mcsim.procedures.unit_root import compute
from mcsim.procedures.unit_root.options import Shift, UnitRootTestOptions
from mcsim.regression.choices import LagRule, Polynomial, RootTest
from mcsim.report.summary import count_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_SHIFTS = {"level": "level", "trend": "slope", "both": "level and slope"}


@dataclass(frozen=True, eq=False, repr=False)
class UnitRootTest(SievedTest):
    """The test of one series for a unit root, which `unit_root_test` returns.

    The null hypothesis is a unit root, and the test rejects when its statistic, a t ratio, is low. The result
    has the attributes of a `HypothesisTest`, and those below. Its `pvalue` and `critical_values` are never
    the bootstrap's, which have attributes of their own.

    Attributes:

    - `lags`: The number of lagged differences in the test's regression.
    - `nobs`: The number of observations in that regression, after those lost to differencing and lags.
    - `path`: If the call allowed a `shift`, a Series of the t ratio for a break at each date, indexed by the
      first period of the new regime. Otherwise it is None.
    - `break_date`: The period at which `path` is lowest, or None without a `shift`.
    - `bootstrap_pvalue`: The p-value from the bootstrap, or None without one.
    - `bootstrap_critical_values`: The bootstrap's critical values by level, or None without one.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    lags: int
    path: pd.Series | None
    break_date: Any
    _series: pd.Series

    def plot(self, file: "File" = None) -> "Figure":
        """With a shift, the path and its critical values; otherwise the series. Returns the figure, and saves
        it to `file`."""
        from mcsim.report.path_plot import path_plot, series_plot

        if self.path is None:
            return series_plot(self._series, self._title, file)
        lines = {
            f"{level:.0%} critical value": x
            for level, x in self._rows()[-1].critical_values.items()
            if np.isfinite(x)
        }
        return path_plot(
            self.path, lines, self._title, "t ratio", period_name(self.break_date), file, tail="lower"
        )

    def _meaning(self, rejects: bool) -> str:
        if not rejects:
            return "That does not show that there is one, since the test may lack the power."
        if self.path is None:
            return "The series looks stationary."
        return f"The series looks stationary about a trend that breaks at {period_name(self.break_date)}."


@documented(UnitRootTestOptions)
def unit_root_test(
    x: Data,
    *,
    test: RootTest = "adf",
    trend: Polynomial = "c",
    lags: LagRule = "bic",
    shift: Shift | None = None,
    trim: float = TRIM,
    draws: int = 0,
    rng: Seed = None,
) -> UnitRootTest:
    """Test a series for a unit root, against stationarity about its deterministic terms.

    Args:
        x: One series.
        {options}

    Returns:
        A `UnitRootTest`, with a p-value for the length of this sample.

    References:
        Dickey and Fuller (1979); Elliott, Rothenberg and Stock (1996); Zivot and Andrews (1992); Ng and Perron
        (2001), for "maic".

    Examples:
        >>> test = mcsim.unit_root_test(mcsim.read_data("danish")["LRM"], lags=4)
        >>> round(test.statistic, 2), round(test.pvalue, 2)
        (-1.7, 0.42)
    """
    options, frame = UnitRootTestOptions.checked(locals()), as_series(x, "x")
    series, name, n = frame.to_numpy().T, frame.columns[0], len(frame)
    compute.check(n, options)
    check_independent(frame)
    found = compute.ratios(series, options)
    statistic, used = float(found.statistics[0]), int(found.lags[0])
    if np.isnan(statistic):
        raise InputError(
            f"The test's regression of {name} is singular or fits exactly. Is it a trend, a dummy, or explosive?"
        )
    null, path = compute.null_distribution(n - 1 - used, options), None
    chosen = "" if isinstance(options.lags, int) else f", chosen by {options.lags.upper()}"
    facts = {
        "Sample": sample_fact(frame.index),
        "Terms": TREND_NAMES["ct" if options.shift else options.trend],
        "Lags": f"{count_of(used, 'lagged difference')}{chosen}",
    }
    if options.shift and found.paths is not None:
        path = pd.Series(found.paths[0], frame.index, name="t ratio")[np.isfinite(found.paths[0])]
        facts["Break"] = (
            f"in the {_SHIFTS[options.shift]}, {span_of(path.index)}; lowest at {period_name(path.idxmin())}"
        )
    title = "Zivot-Andrews" if options.shift else {"adf": "ADF", "dfgls": "DF-GLS"}[options.test]
    fields = sieve_fields(
        statistic, null, options, lambda *stream: compute.bootstrap_ratios(series[0], options, *stream)
    )
    resampled = np.array([fields["bootstrap_pvalue"]]) if options.draws else None
    return UnitRootTest(
        name=title,
        null=f"a unit root in {name}",
        **fields,
        nobs=n - 1 - used,
        warnings=issue(
            compute.caveats(series, name, options, found, np.array([fields["pvalue"]]), resampled)
        ),
        lags=used,
        path=path,
        break_date=None if path is None else path.idxmin(),
        _title=f"{title} test for a unit root in {name}",
        _facts=facts | {"P-value": null.source},
        _series=frame[name],
    )
