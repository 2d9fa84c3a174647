"""The diagnosis of users' data."""

import os
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.progress import progress_up_to
from mcsim.core.random import Seed, resolve_rng
from mcsim.data.frames import Data, sample_fact
from mcsim.procedures.breaks.options import BreakOptions
from mcsim.procedures.breaks.result import BreakRegime, BreakTest, break_fields, model_for
from mcsim.procedures.common.equation_data import equation_data
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import Result
from mcsim.procedures.diagnose import compute, evidence
from mcsim.procedures.diagnose.evidence import Evidence
from mcsim.procedures.diagnose.options import DiagnoseOptions
from mcsim.regression.least_squares import ols_residuals
from mcsim.report.result_page import check_page_name, write_page
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, draws_fact, number, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    """The verdict on a long-run relation, with the evidence for it, which `diagnose` returns.

    The verdict is one of these:

    - "stable": The series are cointegrated, and no break is found.
    - "breaks": The series are cointegrated, and the relation has at least one break.
    - "no_cointegration": There is no evidence of cointegration, even with up to three breaks.
    - "inconclusive": The data cannot tell. Either the sample is too short, or the series look cointegrated
      only with breaks that the tests do not confirm.
    - "stationary": Cointegration is not the question. Either no regressor has a unit root, or y is stationary
      by itself and shows no clear dependence on those that have one.
    - "twice_integrated": A series may need differencing twice, and then none of the tests holds.

    Attributes:

    - `verdict`: One of the six strings above.
    - `explanation`: What the verdict means for these data, in a few sentences.
    - `evidence`: A list with an `Evidence` for each test behind the verdict.
    - `breaks`: The `BreakTest` of the regression if the verdict is "stable", "breaks" or "stationary".
      Otherwise it is None, `n_breaks` is 0, and the three lists that follow are empty.
    - `n_breaks`: The number of breaks that were found.
    - `break_dates`: A list of their dates, each the first period of a new regime.
    - `date_intervals`: A confidence interval for each date, as a pair of its first and its last period.
    - `regimes`: A list with a `BreakRegime` for each regime, which holds its coefficients.
    - `level`: The significance level of the tests for cointegration and for breaks.
    - `seed`: The seed that repeats any bootstrap when given as `rng`.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    verdict: str
    explanation: str
    n_breaks: int
    break_dates: list[Any]
    date_intervals: list[tuple[Any, Any]]
    regimes: list[BreakRegime]
    evidence: list[Evidence]
    breaks: BreakTest | None
    level: float
    seed: int | None
    warnings: list[str]
    _relation: str
    _facts: dict[str, str]
    _data: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame([asdict(each) for each in self.evidence]).set_index("question")

    def plot(self, file: "File" = None) -> "Figure":
        """The series and its fit, with any breaks, and the residuals. Returns the figure, and saves it to `file`."""
        from mcsim.report.regimes_plot import regimes_plot

        if self.breaks is not None:
            return self.breaks.plot(file)
        residuals = pd.Series(
            ols_residuals(np.ascontiguousarray(self._data)[np.newaxis])[0], self._data.index
        )
        fitted = (self._data.iloc[:, 0] - residuals).rename(self._data.columns[0])
        return regimes_plot(
            fitted, residuals, [], 0, f"Least squares of {self._relation}, which may be spurious", file
        )

    def report(self, file: str | os.PathLike[str]) -> None:
        """Write the diagnosis, with its plots, as one HTML page that needs no other file."""
        from mcsim.report.path_plot import panels_plot

        figures = {"The fit": self.plot(), "The series": panels_plot(self._data)}
        write_page(file, self._summary(), self.warnings, figures)

    def _summary(self) -> Summary:
        body = [
            [f"{j}. {each.question}", each.finding, number(each.statistic, 2), probability(each.pvalue)]
            for j, each in enumerate(self.evidence, 1)
        ]
        calls = [f"{j}. {each.call}" for j, each in enumerate(self.evidence, 1)]
        tests = Sheet([["Question", "Finding", "Statistic", "p-value"]], body, stub=2, title="Evidence")
        sheets = [tests, *([self.breaks._regimes_sheet()] if self.breaks else [])]
        repeats = Sheet(
            [["With y and x as they were diagnosed, these calls repeat the tests"]],
            [[call] for call in calls],
        )
        return Summary(f"Diagnosis of {self._relation}", self._facts, [*sheets, repeats], self.explanation)


@documented(DiagnoseOptions)
def diagnose(y: Data, x: Data, *, level: float = 0.05, rng: Seed = None) -> Diagnosis:
    """Say whether the relation of y with x is stable, has breaks, or shows no sign of cointegration.

    It checks each series for a unit root and a drift, tests for cointegration with up to three breaks, and then
    counts and dates the breaks. The experiment `diagnosis` measures how often the verdict is right.

    Args:
        y: One series.
        x: One or more regressors. Add no constant.
        {options}

    Returns:
        A `Diagnosis`, with the verdict in words and the evidence for it.

    References:
        Engle and Granger (1987); Bai and Perron (1998); Kejriwal and Perron (2010).

    Examples:
        >>> data = mcsim.read_data("macro")
        >>> mcsim.diagnose(data["tbilrate"], data["unemp"], rng=1).verdict
        'no_cointegration'
    """
    options, data = DiagnoseOptions.checked(locals()), equation_data(y, x)
    compute.check(*data.x.shape)
    model_for(data, BreakOptions())
    # A Generator gives a seed of its own, so that the calls in the evidence can name it.
    given, seed = resolve_rng(options.rng)
    seed = int(given.integers(2**31)) if seed is None else seed
    draws = compute.usual_draws(len(data.y), options.level)
    with progress_up_to("Bootstrapping", 5 * draws) as advance:
        examined = compute.Examination(data.block()[0], options.level, draws, resolve_rng(seed)[0], advance)
        if not examined.is_regular:
            raise InputError(
                f"A regression of {data.relation} is singular or fits exactly. Drop any series that is a trend, a "
                "dummy, or a lag of another."
            )
        fields = break_fields(data, examined.breaks, seed) if examined.has_relation else None
    warnings = issue(examined.caveats(data.names, data.row_name))
    breaks = None if fields is None else BreakTest(**fields, warnings=warnings)
    facts = {
        "Verdict": examined.verdict.replace("_", " "),
        "Sample": sample_fact(data.index),
        "Level": f"{options.level:g}",
    }
    if draws and (breaks or examined.is_cointegrated):
        facts["Bootstrap"] = draws_fact(draws, "sieve", seed)
    return Diagnosis(
        verdict=examined.verdict,
        explanation=evidence.in_words(examined, data.names, breaks),
        n_breaks=breaks.n_breaks if breaks else 0,
        break_dates=breaks.break_dates if breaks else [],
        date_intervals=breaks.date_intervals if breaks else [],
        regimes=breaks.regimes if breaks else [],
        evidence=evidence.gather(
            examined, data.names, ["y", *evidence.regressor_codes(x, data.x.shape[1])], seed
        ),
        breaks=breaks,
        level=options.level,
        seed=seed,
        warnings=warnings,
        _relation=data.relation,
        _facts=facts,
        _data=pd.concat([data.y, data.x], axis=1),
    )


def diagnose_and_report(y: Data, x: Data, report: Any = None, **options: Any) -> Diagnosis:
    """For the command."""
    if report is not None:
        check_page_name(str(report))
    diagnosis = diagnose(y, x, **options)
    if report is not None:
        diagnosis.report(str(report))
    return diagnosis
