"""The bootstrap test for a break in a regression whose regressors may have roots near one."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.progress import progress
from mcsim.core.pvalues import bootstrap_critical_values
from mcsim.core.random import Seed, resolve_rng
from mcsim.data.frames import Data, check_independent, period_name, sample_fact, span_of
from mcsim.procedures.bootstrap.compute import break_test_for, caveats, compute
from mcsim.procedures.bootstrap.kernels import BreakTest
from mcsim.procedures.bootstrap.options import (
    BootstrapOptions,
    Breaking,
    Correction,
    Errors,
    Functional,
    Rule,
    Variance,
)
from mcsim.procedures.common.equation_data import EquationData, equation_data
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import HypothesisTest, sheet_of_tests
from mcsim.procedures.root.compute import regressor_options
from mcsim.procedures.root.result import TEST_NAMES, RootInterval, interval_for
from mcsim.regression.choices import RootLags, RootTrend
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, draws_fact

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_NAMES = {"sup": "supF", "average": "aveF", "exponential": "expF"}
_BREAKING = {"slope": "the slopes", "regression": "the intercept and the slopes", "all": "all coefficients"}
_ERRORS = {
    "iid": "white and of constant variance",
    "wild": "white, of any variance",
    "sieve": "stationary, possibly autocorrelated and heteroskedastic",
}


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapTest(HypothesisTest):
    """The bootstrap test for one break in a regression, which `bootstrap_test` returns.

    The null hypothesis is that the coefficients are constant. An F statistic is computed for a break at each
    candidate date, and `statistic` combines them, by default by taking the largest. The result has the
    attributes of a `HypothesisTest`, and those below.

    Attributes:

    - `path`: A Series of the F statistics, indexed by the first period of the new regime.
    - `break_date`: The period at which `path` is highest, and so the likeliest start of a new regime.
    - `root_interval`: A `RootInterval` for the regressor's largest autoregressive root, or with several
      regressors a dict of them by name. It is None unless `correction` is "adf" or "dfgls".
    - `correction`: Where the regressor's root came from, or "none" if the regression has no
      quasi-differences.
    - `breaking`: Which coefficients may break: "slope", "regression" (the intercept too) or "all".
    - `errors`: How the bootstrap drew its errors: "iid", "wild" or "sieve".
    - `leads`, `lags`: The numbers of leads and of lags of the quasi-differences in the regression.
    - `draws`: The number of bootstrap samples.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None if `rng` was a Generator.
    - `nobs`: The number of observations in the regression, after those lost to the leads and lags.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    path: pd.Series
    break_date: Any
    root_interval: RootInterval | dict[str, RootInterval] | None
    correction: str
    breaking: str
    errors: str
    leads: int
    lags: int
    draws: int
    seed: int | None
    nobs: int
    warnings: list[str]
    _relation: str
    _facts: dict[str, str]

    def plot(self, file: "File" = None) -> "Figure":
        """F against the date of the break. Returns the figure, and saves it to `file`."""
        from mcsim.report.path_plot import path_plot

        levels = {} if self.name == "expF" else self.critical_values
        lines = {f"{level:.0%} critical value of {self.name}": v for level, v in levels.items() if v < np.inf}
        return path_plot(
            self.path, lines, f"Stability of {self._relation}", "F", period_name(self.break_date), file
        )

    def _summary(self) -> Summary:
        sheets = [sheet_of_tests([self])]
        roots = self.root_interval
        if intervals := [roots] if isinstance(roots, RootInterval) else list((roots or {}).values()):
            title = (
                f"{100 * intervals[0].level:g}% {TEST_NAMES[intervals[0].test]} interval for the largest root"
            )
            sheets.append(
                Sheet(
                    [["Regressor", "Lower", "Upper"]], [[r.name, *r._bounds] for r in intervals], title=title
                )
            )
        if self.pvalue <= 0.05:
            conclusion = (
                f"At the 5% level the regression of {self._relation} is not stable. The likeliest single break "
                f"starts a new regime at {period_name(self.break_date)}, but gradual change, several breaks or a "
                "lack of cointegration would also be rejected."
            )
        else:
            conclusion = (
                f"At the 5% level there is no evidence of a break in the regression of {self._relation}. "
                "That does not prove it stable: a small break, or one near either end, can go unseen."
            )
        return Summary(
            f"Fixed-regressor bootstrap test (Miyanishi 2009): {self._relation}",
            self._facts,
            sheets,
            conclusion,
        )


@documented(BootstrapOptions)
def bootstrap_test(
    y: Data,
    x: Data,
    *,
    correction: Correction = "adf",
    leads: int | None = None,
    lags: int | None = None,
    breaking: Breaking = "regression",
    errors: Errors = "sieve",
    draws: int = 9999,
    trim: float = TRIM,
    rng: Seed = None,
    functional: Functional = "sup",
    variance: Variance = "ols",
    rule: Rule = "bonferroni",
    rho: float | None = None,
    root_level: float = 0.95,
    root_trend: RootTrend = "c",
    root_lags: RootLags | None = None,
) -> BootstrapTest:
    """Test a regression for one break at an unknown date, without assuming that the regressors have unit roots.

    The p-value comes from a bootstrap that holds the regressors fixed. Without a break, the regression is::

        y[t] = a + b' x[t] + sum over j of g[j]' (x[t-j] - rho x[t-j-1]) + e[t]

    Here `a` is the intercept, `b` holds the slopes, `e` is the error, and `rho` is the largest autoregressive
    root of x. The terms in round brackets are called quasi-differences. They have the coefficients `g`, and j
    runs from `-leads` to `lags`. They correct for correlation between the error and the shocks to x, and
    `correction="none"` leaves them out.

    The statistic is the same for every rho but 0. So all the other corrections give the same test, and differ
    only in what they report about rho. The exception is `variance="berk"`, where the statistic does depend on
    rho.

    Args:
        y: One series.
        x: The regressors, of any persistence. Add no constant.
        {options}

    Returns:
        A `BootstrapTest`, with the p-value, the path of F and the likeliest date of a break.

    References:
        Hansen (2000); Miyanishi (2009).

    Examples:
        >>> data = mcsim.read_data("danish")
        >>> test = mcsim.bootstrap_test(data["LRM"], data["LRY"], draws=199, rng=1)
        >>> round(test.statistic, 1), str(test.break_date)
        (50.1, '1978Q1')
    """
    options, data = BootstrapOptions.checked(locals()), equation_data(y, x)
    result = bootstrap_of(data, options)
    return replace(result, warnings=issue(caveats(data.block(), data.names[1:], options)))


def bootstrap_of(data: EquationData, options: BootstrapOptions) -> BootstrapTest:
    test = break_test_for(len(data.y), data.x.shape[1], options)
    check_independent(data.x, data.y)
    stream, seed = resolve_rng(options.rng)
    roots = {}
    if options.correction == "adf" or options.correction == "dfgls":
        for_root = regressor_options(options, options.correction, options.root_level)
        roots = {name: interval_for(data.x[[name]], for_root) for name in data.x}
    with progress("Bootstrap", options.draws) as advance:
        found = compute(data.block(), test, options, stream, advance)
    if np.isnan(found.paths).any():
        raise InputError(
            f"The regression of {data.relation} is singular or fits exactly, in all of the sample or on one side of "
            "a candidate break. A regressor may be a plain trend or constant for a stretch: drop it, or raise trim."
        )
    path = pd.Series(found.paths[0], data.index[found.first_date :][: test.dates], name="F")
    return BootstrapTest(
        name=_NAMES[test.functional],
        null="constant coefficients",
        statistic=float(found.statistics[0]),
        pvalue=float(found.pvalues[0]),
        critical_values=bootstrap_critical_values(found.draws[0], found.charged),
        path=path,
        break_date=path.index[found.paths[0].argmax()],
        root_interval=next(iter(roots.values())) if len(roots) == 1 else roots or None,
        correction=options.correction,
        breaking=test.breaking,
        errors=test.errors,
        leads=test.regression.leads,
        lags=test.regression.lags,
        draws=options.draws,
        seed=seed,
        nobs=test.regression.rows,
        warnings=[],
        _relation=data.relation,
        _facts=_facts(data.index, path.index, test, options, seed, found.charged),
    )


def _facts(
    index: pd.Index,
    dates: pd.Index,
    test: BreakTest,
    options: BootstrapOptions,
    seed: int | None,
    charged: float,
) -> dict[str, str]:
    regression = test.regression
    differences = (
        f"a constant, and {regression.leads} leads and {regression.lags} lags of the quasi-differences"
    )
    facts = {
        "Sample": sample_fact(index),
        "Regression": differences
        if regression.is_corrected
        else "a constant; the regressors must be exogenous",
        "Alternative": f"one break in {_BREAKING[test.breaking]}, {span_of(dates)}",
        "Regressors": "any persistence, or a unit root with drift; they are held fixed",
        "Errors": "stationary; F is studentised by Berk's long-run variance"
        if options.variance == "berk"
        else _ERRORS[test.errors],
        "Bootstrap": draws_fact(options.draws, test.errors, seed),
    }
    return facts | ({"Bonferroni": f"{charged:.3g} is added to the p-value for rho"} if charged else {})
