"""The bootstrap test for a break in a regression whose regressors may have roots near one."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.core.options import MAX_DRAWS, between, choice, integer
from mcsim.core.progress import progress
from mcsim.core.pvalues import bootstrap_critical_values, bootstrap_pvalue
from mcsim.core.random import Seed, resolve_rng
from mcsim.inference.equation_data import equation_data
from mcsim.inference.inputs import check_independent, period_name, sample_fact, span_of
from mcsim.inference.result import HypothesisTest, sheet_of_tests
from mcsim.inference.root import TEST_NAMES, RootInterval, root_interval
from mcsim.regression.bonferroni import berk_variance, check_berk, ols_root
from mcsim.regression.bootstrap import (
    Breaking,
    BreakTest,
    Correction,
    Errors,
    Functional,
    f_path,
    run_bootstrap,
    summarise,
)
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary

_NAMES = {"sup": "supF", "average": "aveF", "exponential": "expF"}
_BREAKING = {"slope": "the slopes", "regression": "the intercept and the slopes", "all": "all coefficients"}
_ERRORS = {
    "iid": "white and of constant variance",
    "wild": "white, of any variance",
    "sieve": "stationary, possibly autocorrelated and heteroskedastic",
}
_MAX_FACTOR_VALUES = 2 * 10**8


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapTest(HypothesisTest):
    """`path` is F by the first date of the new regime, and `break_date` is where it peaks. `root_interval` is
    None without an "adf" or "dfgls" correction, and a dict by name with several regressors."""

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
    _relation: str
    _facts: dict[str, str]

    def plot(self, file: Any = None) -> Any:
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


def bootstrap_test(
    y: Any,
    x: Any,
    *,
    correction: str = "adf",
    leads: int | None = None,
    lags: int | None = None,
    breaking: str = "regression",
    errors: str = "sieve",
    draws: int = 9999,
    trim: float = 0.15,
    rng: Seed = None,
    functional: str = "sup",
    variance: str = "ols",
    rule: str = "bonferroni",
    rho: float | None = None,
    root_level: float = 0.95,
    root_trend: str = "c",
    root_lags: int | str | None = None,
) -> BootstrapTest:
    """Test y_t = a + b'x_t + sum_j g_j'(x_(t-j) - rho x_(t-j-1)) + e_t for one break at an unknown date.

    The statistic is the same for every rho but 0, so all corrections other than "none" give one test, and
    differ only in what they report of rho. rho matters only with `variance="berk"`.

    Args:
        correction: "none" drops the quasi-differences; "known", "ols", "adf" and "dfgls" say where rho comes from.
        leads, lags: of the quasi-differences; by default the fourth root of the sample size, rounded down.
        breaking: "slope", "regression" (intercept and slopes) or "all".
        errors: "iid", "wild" (heteroskedastic) or "sieve" (autocorrelated too).
        draws: bootstrap draws.
        trim: the share of the sample at each end where no break is sought.
        rng: a seed or a NumPy Generator. Without one a seed is picked, and reported as `seed`.
        functional: "sup", "average" or "exponential" F.
        variance: "berk" studentises F by a long-run variance, at the least favourable rho (section 5.2).
        rule: with "berk", "bonferroni" adds 1 - `root_level` to the p-value, and "paper" does not.
        rho: the root, for "known" with "berk".
        root_level, root_trend, root_lags: the `level`, `trend` and `lags` of `root_interval`.
    """
    data = equation_data(y, x)
    correction, draws = (
        choice("correction", correction, get_args(Correction)),
        integer("draws", draws, 1, MAX_DRAWS),
    )
    test = BreakTest(
        data.leads_lags(leads, lags, correction != "none"),
        choice("breaking", breaking, get_args(Breaking)),
        between("trim", trim, 0, 0.5),
        choice("errors", errors, get_args(Errors)),
        choice("functional", functional, get_args(Functional)),
    )
    is_berk = choice("variance", variance, ("ols", "berk")) == "berk"
    is_charged = choice("rule", rule, ("bonferroni", "paper")) == "bonferroni" and is_berk
    root_level = between("root_level", root_level, 0, 1)
    test.check()
    if test.dates * test.changing**2 + test.regression.rows * test.regression.columns > _MAX_FACTOR_VALUES:
        raise InputError(
            "The regression is too large to bootstrap. Use fewer leads, lags or breaking coefficients."
        )
    if is_berk:
        check_berk(data.x.shape[1], correction, test.errors, rho is not None)
    check_independent(data.x, data.y)
    stream, seed = resolve_rng(rng)
    options = {"test": correction, "trend": root_trend, "lags": root_lags, "level": root_level}
    roots = {k: root_interval(data.x[k], **options) for k in data.x if correction in TEST_NAMES}  # type: ignore[arg-type]
    block = data.block()
    with progress("Bootstrap", draws) as advance:
        gains, drawn = run_bootstrap(block, test, draws, stream, advance)
    if np.isnan(gains.by_date).any():
        raise InputError(
            f"The regression of {data.relation} is singular or fits exactly, in all of the sample or on one side of "
            "a candidate break. A regressor may be a plain trend or constant for a stretch: drop it, or raise trim."
        )
    studentiser = berk_variance(block, *_range_of_rho(correction, roots, rho, block)) if is_berk else None
    path = f_path(gains, test.df, studentiser)
    statistic, charged = (
        float(summarise(path, test.functional)[0]),
        (1 - root_level) * (is_charged and bool(roots)),
    )
    dates = data.index[test.regression.first_row + test.first :][: test.dates]
    return BootstrapTest(
        name=_NAMES[test.functional],
        null="constant coefficients",
        statistic=statistic,
        pvalue=min(float(bootstrap_pvalue(statistic, drawn[0])) + charged, 1.0),
        critical_values=bootstrap_critical_values(drawn[0], charged),
        path=pd.Series(path[0], dates, name="F"),
        break_date=dates[path[0].argmax()],
        root_interval=next(iter(roots.values())) if len(roots) == 1 else roots or None,
        correction=correction,
        breaking=test.breaking,
        errors=test.errors,
        leads=test.regression.leads,
        lags=test.regression.lags,
        draws=draws,
        seed=seed,
        nobs=test.regression.rows,
        _relation=data.relation,
        _facts=_facts(data.index, dates, test, draws, seed, is_berk, charged),
    )


def _range_of_rho(correction: str, roots: dict[str, RootInterval], rho: Any, block: Any) -> tuple[Any, Any]:
    for interval in roots.values():
        return np.array([interval.lower]), np.array([interval.upper])
    root = ols_root(block[:, :, 1]) if correction == "ols" else np.array([between("rho", rho)])
    return root, root


def _facts(
    index: pd.Index,
    dates: pd.Index,
    test: BreakTest,
    draws: int,
    seed: int | None,
    is_berk: bool,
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
        "Regressors": "any persistence or trend; they are held fixed",
        "Errors": "stationary; F is studentised by Berk's long-run variance"
        if is_berk
        else _ERRORS[test.errors],
        "Bootstrap": f"{draws:,} {test.errors} draws" + ("" if seed is None else f", seed {seed}"),
    }
    return facts | ({"Bonferroni": f"{charged:.3g} is added to the p-value for rho"} if charged else {})
