"""The tests for several breaks on users' data."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.progress import progress_up_to
from mcsim.core.random import Seed, resolve_rng
from mcsim.data.frames import Data, as_series, check_independent, period_name, sample_fact
from mcsim.procedures.breaks.compute import BreakAnalysis, Judged
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.options import MAX_BREAKS, Behaviour, Breaking, BreakOptions, Choice, Correction
from mcsim.procedures.breaks.premises import caveats
from mcsim.procedures.common.equation_data import EquationData, equation_data
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.relation_fit import coefficient_names
from mcsim.procedures.common.result import HypothesisTest, Result, frame_of_tests, sheet_of_tests
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, count_of, draws_fact, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_BREAKING = {
    "intercept": "the intercept",
    "slope": "the slopes",
    "regression": "the intercept and the slopes",
}


@dataclass(frozen=True, eq=False)
class BreakRegime:
    """One regime of a regression with breaks: a stretch of the sample, and the coefficients that hold in it.

    A `BreakTest` and a `Diagnosis` list these in their attribute `regimes`.

    Attributes:

    - `start`, `end`: The first and the last period of the regime.
    - `params`: A Series of the intercept, named "const", and of the slope on each regressor. A coefficient is
      nan if it is not identified, as when a regressor does not vary within the regime.
    - `std_errors`: A Series of their standard errors.
    """

    start: Any
    end: Any
    params: pd.Series
    std_errors: pd.Series


@dataclass(frozen=True, eq=False, repr=False)
class BreakTest(Result):
    """The number and the dates of the breaks in a regression or a mean, which `break_test` returns.

    A break date is the first period of the new regime. Each test below is a `HypothesisTest`.

    Attributes of the model that was chosen:

    - `n_breaks`: The number of breaks, as chosen by the tests or by BIC.
    - `break_dates`: A list of their dates.
    - `date_intervals`: A confidence interval for each date, as a pair of its first and its last period.
    - `confidence`: The confidence level of those intervals, such as 0.90.
    - `regimes`: A list with a `BreakRegime` for each regime, which holds its coefficients.
    - `fitted`: A Series of the fitted values from each regime's intercept and slopes. It leaves out the terms
      in any leads and lags.
    - `residuals`: A Series of y minus `fitted`.

    Attributes of the tests and the search:

    - `udmax`: The test of no break against any number of breaks up to the most allowed.
    - `supf`: A dict in which `supf[k]` tests no break against k breaks, for k from 1.
    - `sequential`: A dict in which `sequential[k]` tests k breaks against k + 1, for k from 1. It lacks any k
      for which no regime has room for a further break.
    - `cointegration`: A test of no cointegration, against cointegration with up to three breaks. It checks a
      premise of the other tests when the regressors have unit roots. It is None if there are no regressors,
      if they were declared stationary, or if it cannot be computed, as in a very short sample.
    - `dates`: A dict in which `dates[k]` lists the dates that fit best with k breaks, for k from 0.
    - `ssr`, `bic`: Dicts of the sum of squared residuals and of the Bayesian information criterion at those
      dates, with the same keys.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `nobs`: The number of observations in the regression, after those lost to any leads and lags.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    dates: dict[int, list[Any]]
    ssr: dict[int, float]
    bic: dict[int, float]
    supf: dict[int, HypothesisTest]
    udmax: HypothesisTest
    sequential: dict[int, HypothesisTest]
    n_breaks: int
    break_dates: list[Any]
    date_intervals: list[tuple[Any, Any]]
    confidence: float
    regimes: list[BreakRegime]
    fitted: pd.Series
    residuals: pd.Series
    cointegration: HypothesisTest | None
    draws: int
    seed: int | None
    nobs: int
    warnings: list[str]
    _break_rows: list[tuple[int, int, int]]
    _subject: str
    _facts: dict[str, str]
    _chooser: str

    def to_frame(self) -> pd.DataFrame:
        return frame_of_tests([self.udmax, *self.supf.values(), *self.sequential.values()])

    def plot(self, file: "File" = None) -> "Figure":
        """The series and its fit, the dates with their intervals, and the residuals. Returns the figure, and saves
        it to `file`."""
        from mcsim.report.regimes_plot import regimes_plot

        title = f"{self._subject[0].upper()}{self._subject[1:]}, with {count_of(self.n_breaks, 'break')}"
        return regimes_plot(self.fitted, self.residuals, self._break_rows, self.confidence, title, file)

    def _summary(self) -> Summary:
        tests = sheet_of_tests([self.udmax, *self.supf.values(), *self.sequential.values()])
        body = [
            [str(k), number(self.ssr[k]), number(self.bic[k], 2), ", ".join(map(period_name, dates))]
            for k, dates in self.dates.items()
        ]
        fits = Sheet([["Breaks", "Sum of squares", "BIC", "Best dates"]], body)
        conclusion = f"{self._chooser} {self._found()}."
        if self.n_breaks:
            conclusion += " Gradual change would be taken for breaks too."
        return Summary(
            f"Breaks in {self._subject}", self._facts, [tests, fits, self._regimes_sheet()], conclusion
        )

    def _found(self) -> str:
        dated = [
            f"{period_name(date)} ({self.confidence:.0%} interval {period_name(first)} to {period_name(last)})"
            for date, (first, last) in zip(self.break_dates, self.date_intervals, strict=True)
        ]
        return f"{count_of(self.n_breaks, 'break')}, at {' and '.join(dated)}" if dated else "no break"

    def _regimes_sheet(self) -> Sheet:
        body = [
            [
                f"{period_name(regime.start)} to {period_name(regime.end)}",
                *(
                    "not identified" if np.isnan(value) else f"{number(value)} ({number(error)})"
                    for value, error in zip(regime.params, regime.std_errors, strict=True)
                ),
            ]
            for regime in self.regimes
        ]
        return Sheet(
            [["Regime", *self.regimes[0].params.index]], body, title="Coefficients, with standard errors"
        )


@documented(BreakOptions)
def break_test(
    y: Data,
    x: Data | None = None,
    *,
    max_breaks: int = MAX_BREAKS,
    trim: float = TRIM,
    breaking: Breaking = "regression",
    regressors: Behaviour = "integrated",
    correction: Correction | None = None,
    leads: int | None = None,
    lags: int | None = None,
    choose: Choice = "sequential",
    level: float = 0.05,
    confidence: float = 0.90,
    draws: int = 0,
    rng: Seed = None,
) -> BreakTest:
    """Find how many breaks a regression or a mean has, and when they came.

    Args:
        y: One series.
        x: Any regressors. Add no constant. Without them, the breaks are in the mean of y.
        {options}

    Returns:
        A `BreakTest`, with the tests, the dates and each regime's coefficients.

    References:
        Bai and Perron (1998, 2003); Kejriwal and Perron (2010); Eo and Morley (2015), for the dates' intervals.

    Examples:
        >>> test = mcsim.break_test(mcsim.read_data("macro")["realint"])
        >>> [str(date) for date in test.dates[3]]
        ['1973Q1', '1980Q4', '1989Q4']
    """
    options = BreakOptions.checked(locals())
    if x is None:
        outcome = as_series(y, "y")
        data = EquationData(outcome, outcome.iloc[:, :0])
    else:
        data = equation_data(y, x)
    model = model_for(data, options)
    stream, seed = resolve_rng(options.rng) if options.draws or options.rng is not None else (None, None)
    with progress_up_to("Bootstrapping", options.draws * model.layout.most) as advance:
        analysis = BreakAnalysis(data.block()[0], model, options, stream, advance)
        fields = break_fields(data, analysis, seed)
    return BreakTest(**fields, warnings=issue(caveats(analysis, data.names, data.row_name)))


def model_for(data: EquationData, options: BreakOptions) -> BreakModel:
    """Refuses data that the model cannot take."""
    model = BreakModel.of(len(data.y), data.x.shape[1], options)
    check_independent(*([data.x, data.y] if data.x.shape[1] else [data.y]))
    if options.draws and options.level * (options.draws + 1) < 1 - 1e-9:
        raise InputError(
            f"{options.draws} draws cannot reject at the level {options.level:g}. Use more.", "draws"
        )
    return model


def break_fields(data: EquationData, analysis: BreakAnalysis, seed: int | None) -> dict[str, Any]:
    """Those of a `BreakTest`, but for its warnings."""
    options, numbers, index = analysis.options, range(analysis.most + 1), data.index
    subject = f"the regression of {data.relation}" if data.x.shape[1] else f"the mean of {data.names[0]}"
    if not analysis.is_regular:
        raise InputError(
            f"With its breaks and any leads and lags, {subject} is singular or fits exactly. Drop any series that is "
            "a trend, a dummy, or a lag of another."
        )
    udmax = _test(f"UDmax: 0 against up to {analysis.most}", "no break", analysis.udmax)
    dates, cointegration = {k: list(index[analysis.dates(k)]) for k in numbers}, analysis.cointegration
    by_tests = f"At the {100 * options.level:g}% level the {'bootstrap ' if options.draws else ''}tests find"
    return {
        "dates": dates,
        "ssr": dict(enumerate(analysis.found.squares[0].tolist())),
        "bic": dict(enumerate(analysis.bic.tolist())),
        "supf": {k: _test(f"SupF: 0 against {k}", "no break", analysis.supf(k)) for k in numbers[1:]},
        "udmax": udmax,
        "sequential": {
            k: _test(f"Sequential: {k} against {k + 1}", count_of(k, "break"), test)
            for k, test in analysis.sequential.items()
        },
        "n_breaks": analysis.n_breaks,
        "break_dates": dates[analysis.n_breaks],
        **_estimate_fields(data, analysis),
        "cointegration": cointegration
        and _test("ADF with up to three breaks", "no cointegration", cointegration),
        "draws": options.draws,
        "seed": seed if options.draws else None,
        "nobs": analysis.model.rows,
        "_subject": subject,
        "_facts": _facts(index, analysis, seed),
        "_chooser": "BIC chooses" if options.choose == "bic" else by_tests,
    }


def _test(name: str, null: str, judged: Judged) -> HypothesisTest:
    return HypothesisTest(name, null, judged.statistic, judged.pvalue, judged.null.critical_values())


def _estimate_fields(data: EquationData, analysis: BreakAnalysis) -> dict[str, Any]:
    chosen, sample, index, names = (
        analysis.n_breaks,
        analysis.sample,
        data.index,
        pd.Index(coefficient_names(data, 1)),
    )
    found, edges = analysis.estimates, [0, *analysis.dates(chosen), len(sample)]
    regimes = [
        BreakRegime(index[start], index[stop - 1], pd.Series(params, names), pd.Series(errors, names))
        for (start, stop), params, errors in zip(pairwise(edges), found.params, found.std_errors, strict=True)
    ]
    by_row = np.repeat(found.solution, np.diff(edges), axis=0)
    fitted = by_row[:, 0] + np.einsum("tj,tj->t", by_row[:, 1:], sample[:, 1:])
    return {
        "date_intervals": [(index[first], index[last]) for first, last in found.intervals],
        "_break_rows": [
            (row, *ends) for row, ends in zip(edges[1:-1], found.intervals.tolist(), strict=True)
        ],
        "confidence": analysis.options.confidence,
        "regimes": regimes,
        "fitted": pd.Series(fitted, index, name=data.names[0]),
        "residuals": pd.Series(sample[:, 0] - fitted, index, name=data.names[0]),
    }


def _facts(index: pd.Index, analysis: BreakAnalysis, seed: int | None) -> dict[str, str]:
    model, options, dynamics = analysis.model, analysis.options, analysis.model.dynamics
    facts = {"Sample": sample_fact(index)}
    if dynamics.regressors:
        changes = (
            f", with {count_of(dynamics.leads, 'lead')} and {count_of(dynamics.lags, 'lag')} of their changes"
        )
        facts["Regressors"] = options.regressors + (changes if dynamics.is_corrected else "")
    what = _BREAKING[model.breaking] if dynamics.regressors else "the mean"
    facts["Breaks"] = (
        f"up to {analysis.most} in {what}, with at least {model.layout.shortest} rows in a regime"
    )
    facts["P-values"] = (
        draws_fact(options.draws, "sieve", seed) if options.draws else analysis.udmax.null.source
    )
    return facts
