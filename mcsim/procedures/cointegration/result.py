"""Residual-based tests for cointegration on users' data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.progress import progress
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.random import Seed, resolve_rng
from mcsim.data.frames import Data, check_independent, period_name, sample_fact
from mcsim.procedures.cointegration import compute
from mcsim.procedures.cointegration.options import CointegrationOptions, Shift
from mcsim.procedures.common.equation_data import TREND_NAMES, equation_data
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import HypothesisTest, Result, frame_of_tests, sheet_of_tests, verdict
from mcsim.regression.choices import TERMS, LagRule, Polynomial
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, count_of, draws_fact, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_NAMES = {"adf": "ADF", "zt": "Zt", "za": "Za"}
_AUTHORS = ("Engle-Granger and Phillips-Ouliaris", "Gregory-Hansen", "Hatemi-J")
_SHIFTS = {"level": "the constant", "regime": "every coefficient"}


@dataclass(frozen=True, eq=False, repr=False)
class CointegrationTest(Result):
    """Three tests for cointegration that are based on a regression's residuals, which `cointegration_test` returns.

    Each is a `HypothesisTest` whose null hypothesis is no cointegration, and each rejects when its statistic
    is low. If breaks are allowed, each statistic is the lowest over all the candidate dates.

    Attributes:

    - `adf`: The augmented Dickey-Fuller (ADF) test of the residuals.
    - `zt`, `za`: The Zt and Za tests of Phillips and Ouliaris.
    - `break_dates`: A list of the dates at which the ADF statistic is lowest, each the first period of a new
      regime. It is empty if no break was allowed.
    - `dates_by_test`: A dict of each test's own dates, with the keys "adf", "zt" and "za".
    - `residuals`: A Series of the residuals of the regression with breaks at any `break_dates`.
    - `path`: A Series of the lowest ADF statistic with a break at each date, or None if no break was allowed.
    - `lags`: The number of lagged differences in the ADF regression, at any `break_dates`.
    - `bandwidth`: The bandwidth of the long-run variance in Zt, at that test's own dates.
    - `bootstrap_pvalues`: A dict of the p-values from the bootstrap, with the keys "adf", "zt" and "za", or
      None without a bootstrap.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `nobs`: The number of observations in the sample.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    adf: HypothesisTest
    zt: HypothesisTest
    za: HypothesisTest
    break_dates: list[Any]
    dates_by_test: dict[str, list[Any]]
    residuals: pd.Series
    path: pd.Series | None
    lags: int
    bandwidth: float
    bootstrap_pvalues: dict[str, float] | None
    draws: int
    seed: int | None
    nobs: int
    warnings: list[str]
    _title: str
    _facts: dict[str, str]

    def to_frame(self) -> pd.DataFrame:
        frame = frame_of_tests([self.adf, self.zt, self.za]).set_axis(pd.Index(_NAMES, name="test"))
        return frame.assign(bootstrap_pvalue=pd.Series(self.bootstrap_pvalues)) if self.draws else frame

    def plot(self, file: "File" = None) -> "Figure":
        """With breaks, the ADF's path and its critical values; otherwise the residuals. Returns the figure, and
        saves it to `file`."""
        from mcsim.report.path_plot import path_plot, series_plot

        if self.path is None:
            return series_plot(self.residuals, self._title, file)
        lines = {f"{level:.0%} critical value": x for level, x in self.adf.critical_values.items()}
        return path_plot(self.path, lines, self._title, "ADF", _listed(self.break_dates), file, tail="lower")

    def _summary(self) -> Summary:
        sheets, how = [sheet_of_tests([self.adf, self.zt, self.za])], ""
        if self.bootstrap_pvalues:
            body = [[_NAMES[name], probability(p)] for name, p in self.bootstrap_pvalues.items()]
            sheets.append(Sheet([["Test", "p-value"]], body, title="By the bootstrap"))
            how = ", judged by the bootstrap,"
        pvalues = self.bootstrap_pvalues or {name: getattr(self, name).pvalue for name in _NAMES}
        rejects = pvalues["adf"] <= 0.05
        conclusion = (
            f"At the 5% level the ADF test{how} {verdict(pvalues['adf'])} the hypothesis of no cointegration."
        )
        if dissenting := [_NAMES[name] for name, p in pvalues.items() if (p <= 0.05) != rejects]:
            conclusion += f" {' and '.join(dissenting)} would say otherwise, so the evidence is mixed."
        elif not rejects:
            conclusion += " That does not rule it out: slow adjustment or a further break would hide it."
        if rejects and self.break_dates:
            conclusion += " A stable relation would be found too. To test for breaks, use break_test."
        return Summary(self._title, self._facts, sheets, conclusion)


@documented(CointegrationOptions)
def cointegration_test(
    y: Data,
    x: Data,
    *,
    trend: Polynomial = "c",
    lags: LagRule = "bic",
    bandwidth: float | None = None,
    n_breaks: int = 0,
    shift: Shift = "regime",
    trim: float = TRIM,
    draws: int = 0,
    rng: Seed = None,
) -> CointegrationTest:
    """Test whether y and x are cointegrated, in a relation that may have up to two breaks.

    The null hypothesis is no cointegration, which means that the errors in the regression of y on x have a
    unit root.

    Args:
        y: One series.
        x: The regressors, which must have unit roots. Add no constant.
        {options}

    Returns:
        A `CointegrationTest`, with p-values for the length of this sample.

    References:
        Engle and Granger (1987); Phillips and Ouliaris (1990); Gregory and Hansen (1996); Hatemi-J (2008).

    Examples:
        >>> data = mcsim.read_data("danish")
        >>> test = mcsim.cointegration_test(data["LRM"], data[["LRY", "IBO"]], lags=0)
        >>> round(test.adf.statistic, 2), round(test.adf.pvalue, 2)
        (-3.56, 0.1)
    """
    options, data = CointegrationOptions.checked(locals()), equation_data(y, x)
    samples, (n, regressors) = data.block(), data.x.shape
    compute.check(n, regressors, options)
    check_independent(data.x, data.y, max(TERMS[options.trend] - 1, 0))
    (stream, seed), resampled = resolve_rng(options.rng), None
    with progress("Bootstrapping" if options.draws else "Searching the dates", 1 + options.draws) as advance:
        found = compute.search(samples, options, advance)
        if np.isnan(found.statistics).any():
            raise InputError(
                f"The regression of {data.relation} fits exactly, or leaves residuals that their own lags do. Is a "
                "series a trend, a dummy, or made from the others?"
            )
        if options.draws:
            drawn = compute.bootstrap_statistics(samples[0], options, stream, advance)
            resampled = bootstrap_pvalue(-found.statistics[0], -drawn.T)
    used, tests = int(found.lags[0]), {}
    for name, statistic in zip(compute.TESTS, found.statistics[0].tolist(), strict=True):
        null = compute.null_distribution(name, n, regressors, used, options)
        tests[name] = HypothesisTest(
            _NAMES[name], "no cointegration", statistic, null.pvalue(statistic), null.critical_values()
        )
    dates = {name: list(data.index[rows]) for name, rows in zip(tests, found.dates[0], strict=True)}
    facts = {"Sample": sample_fact(data.index), "Terms": TREND_NAMES[options.trend]}
    facts |= _choices(options, dates["adf"], used, found.bandwidths[0]) | {"P-values": null.source}
    if options.draws:
        facts["Bootstrap"] = draws_fact(options.draws, "sieve", seed)
    pvalues = np.array([[test.pvalue for test in tests.values()]])
    doubts = compute.caveats(
        samples, data.names, options, found, pvalues, None if resampled is None else resampled[np.newaxis]
    )
    residuals = compute.residuals_at(samples, found.dates[:, 0], options)[0]
    return CointegrationTest(
        **tests,
        break_dates=dates["adf"],
        dates_by_test=dates,
        residuals=pd.Series(residuals, data.index, name=f"residual of {data.names[0]}"),
        path=_lowest_by_date(found.path, data.index, options) if options.n_breaks else None,
        lags=used,
        bandwidth=float(found.bandwidths[0]),
        bootstrap_pvalues=None if resampled is None else dict(zip(tests, resampled.tolist(), strict=True)),
        draws=options.draws,
        seed=seed if options.draws else None,
        nobs=n,
        warnings=issue(doubts),
        _title=f"{_AUTHORS[options.n_breaks]} tests for cointegration: {data.relation}",
        _facts=facts,
    )


def _choices(options: CointegrationOptions, dates: list[Any], lags: int, bandwidth: float) -> dict[str, str]:
    chosen = "" if isinstance(options.lags, int) else f", chosen by {options.lags.upper()}"
    breaks = f"{len(dates)} in {_SHIFTS[options.shift]}; the ADF is lowest at {_listed(dates)}"
    return {
        **({"Breaks": breaks} if dates else {}),
        "ADF": f"{count_of(lags, 'lagged difference')}{chosen}",
        "Zt and Za": f"Bartlett kernel, bandwidth {bandwidth:.3g}"
        + ("" if options.bandwidth else ", chosen from the data"),
    }


def _lowest_by_date(statistics: Floats, index: pd.Index, options: CointegrationOptions) -> pd.Series:
    lowest = np.full(len(index), np.inf)
    for dates in compute.candidate_edges(len(index), options)[:, 1:-1].T:
        np.minimum.at(lowest, dates, statistics)
    return pd.Series(lowest, index, name="ADF")[np.isfinite(lowest)]


def _listed(dates: list[Any]) -> str:
    return " and ".join(map(period_name, dates))
