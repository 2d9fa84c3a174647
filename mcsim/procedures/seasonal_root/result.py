"""Tests for seasonal unit roots on users' data."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.progress import progress
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.random import Seed, resolve_rng
from mcsim.data.frames import Data, as_series, check_independent, sample_fact
from mcsim.data.row_labels import periods_in_a_year
from mcsim.procedures.common.equation_data import TREND_NAMES
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import HypothesisTest, Result, frame_of_tests, sheet_of_tests
from mcsim.procedures.seasonal_root import compute
from mcsim.procedures.seasonal_root.options import HegyTrend, SeasonalRootOptions
from mcsim.regression.choices import RootLags
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, count_of, draws_fact, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_JOINT = {"seasonal": "every seasonal frequency", "all": "every frequency"}


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalRootTest(Result):
    """The tests for a unit root at each frequency of a seasonal series, which `seasonal_root_test` returns.

    They are known as the HEGY tests, after Hylleberg, Engle, Granger and Yoo (1990).

    Attributes:

    - `tests`: A dict with a `HypothesisTest` for each frequency, whose null hypothesis is a unit root there.
      The keys are "zero" for the long run, "annual" for one cycle a year, "semiannual" for two and, with
      monthly data, "3_a_year" to "6_a_year". Two joint tests follow: "seasonal" is of unit roots at every
      frequency but zero, and "all" is of unit roots at every frequency.
    - `bootstrap_pvalues`: A dict of the p-values from the bootstrap, with the same keys, or None without one.
    - `period`: The number of observations in a year, 4 or 12.
    - `lags`: The number of lagged seasonal differences in the tests' regression.
    - `nobs`: The number of observations in that regression, after those lost to differencing and lags.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    tests: dict[str, HypothesisTest]
    bootstrap_pvalues: dict[str, float] | None
    period: int
    lags: int
    nobs: int
    draws: int
    seed: int | None
    warnings: list[str]
    _facts: dict[str, str]
    _series: pd.Series

    def to_frame(self) -> pd.DataFrame:
        frame = frame_of_tests(list(self.tests.values())).set_axis(pd.Index(self.tests, name="frequency"))
        return frame.assign(bootstrap_pvalue=pd.Series(self.bootstrap_pvalues)) if self.draws else frame

    def plot(self, file: "File" = None) -> "Figure":
        """The series. Returns the figure, and saves it to `file`."""
        from mcsim.report.path_plot import series_plot

        return series_plot(self._series, self._title, file)

    @property
    def _title(self) -> str:
        return f"HEGY tests for unit roots in {self._series.name}"

    def _summary(self) -> Summary:
        sheets, how = [sheet_of_tests(list(self.tests.values()))], ""
        if self.bootstrap_pvalues:
            body = [[self.tests[name].name, probability(p)] for name, p in self.bootstrap_pvalues.items()]
            sheets.append(Sheet([["Test", "p-value"]], body, title="By the bootstrap"))
            how = ", judged by the bootstrap,"
        pvalues = self.bootstrap_pvalues or {name: test.pvalue for name, test in self.tests.items()}
        kept = [name.replace("_", " ") for name, p in pvalues.items() if p > 0.05 and name not in _JOINT]
        conclusion = f"At the 5% level{how} a unit root is rejected at every frequency"
        conclusion += f" but these: {', '.join(kept)}." if kept else "."
        note = "A t ratio rejects when it is low, and an F statistic when it is high."
        return Summary(self._title, self._facts, sheets, conclusion, [note])


@documented(SeasonalRootOptions)
def seasonal_root_test(
    x: Data,
    *,
    period: int | None = None,
    trend: HegyTrend = "c",
    seasonal: bool = True,
    lags: RootLags = "bic",
    draws: int = 0,
    rng: Seed = None,
) -> SeasonalRootTest:
    """Test a quarterly or monthly series for a unit root at each frequency.

    Args:
        x: One series, not seasonally adjusted.
        {options}

    Returns:
        A `SeasonalRootTest`, with a test for each frequency and two joint ones.

    References:
        Hylleberg, Engle, Granger and Yoo (1990); Beaulieu and Miron (1993), for months.

    Examples:
        >>> tests = mcsim.seasonal_root_test(mcsim.read_data("danish")["LRY"]).tests
        >>> tests["zero"].pvalue > 0.05, tests["seasonal"].pvalue < 0.01
        (True, True)
    """
    options, frame = SeasonalRootOptions.checked(locals()), as_series(x, "x")
    period = _period_of(frame.index, options.period)
    options, series, name, n = (
        replace(options, period=period),
        frame.to_numpy().T,
        frame.columns[0],
        len(frame),
    )
    compute.check(n, period, options)
    check_independent(frame)
    fitted = compute.fit(series, period, options)
    if np.isnan(fitted.coefficients).any():
        raise InputError(
            f"The tests' regression of {name} is singular or fits exactly. Is it a trend, or a dummy?"
        )
    used, tests = int(fitted.lags[0]), {}
    for key, hypothesis in compute.hypotheses(period).items():
        null, statistic = (
            compute.null_distribution(hypothesis, n - period - used, options),
            float(fitted.statistic(hypothesis)[0]),
        )
        words = key.replace("_", " ")
        tests[key] = HypothesisTest(
            name=f"{words.capitalize()} ({'t' if hypothesis.is_t_ratio else 'F'})",
            null=f"a unit root at {_JOINT.get(key, f'the {words} frequency')}",
            statistic=statistic,
            pvalue=null.pvalue(statistic),
            critical_values=null.critical_values(),
        )
    chosen = "" if isinstance(options.lags, int) else f", chosen by {options.lags.upper()}"
    facts = {
        "Sample": sample_fact(frame.index),
        "Terms": TREND_NAMES[options.trend] + ("; seasonal dummies" if options.seasonal else ""),
        "Lags": f"{count_of(used, 'lagged seasonal difference')}{chosen}",
    }
    (stream, seed), resampled = resolve_rng(options.rng), None
    if options.draws:
        with progress("Bootstrapping", options.draws) as advance:
            drawn = compute.bootstrap_extremes(series[0], period, options, stream, advance)
        resampled = dict(
            zip(tests, bootstrap_pvalue(compute.extremes(fitted, period)[0], drawn).tolist(), strict=True)
        )
        facts["Bootstrap"] = draws_fact(options.draws, "sieve", seed)
    pvalues = {key: np.array([test.pvalue]) for key, test in tests.items()}
    return SeasonalRootTest(
        tests=tests,
        bootstrap_pvalues=resampled,
        period=period,
        lags=used,
        nobs=n - period - used,
        draws=options.draws,
        seed=seed if options.draws else None,
        warnings=issue(
            compute.caveats(
                series,
                name,
                period,
                options,
                pvalues,
                np.array([list(resampled.values())]) if resampled else None,
            )
        ),
        _facts=facts,
        _series=frame[name],
    )


def _period_of(index: pd.Index, given: int | None) -> int:
    dated = periods_in_a_year(index)
    if dated is not None and dated not in (4, 12):
        raise InputError(
            f"The tests are for quarters or months, and these dates come about {dated} to a year. Convert them."
        )
    if given is not None and dated not in (None, given):
        raise InputError(
            f"The dates have {dated} periods in a year, not {given}. Leave period out.", "period"
        )
    period = dated if given is None else given
    if period is None:
        raise InputError("The rows have no dates. Give period: 4 for quarters, or 12 for months.", "period")
    return period
