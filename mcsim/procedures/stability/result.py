"""Hansen's (1992) tests of the stability of a cointegrating regression."""

import contextlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.chi_square import upper_point
from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.data.frames import Data, period_name, position_of, span_of
from mcsim.procedures.bootstrap.options import BootstrapOptions
from mcsim.procedures.bootstrap.result import BootstrapTest, bootstrap_of
from mcsim.procedures.common.chi_square import chi_square_fields
from mcsim.procedures.common.equation_data import EquationData, equation_data
from mcsim.procedures.common.options import TRIM
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import HypothesisTest, frame_of_tests, sheet_of_tests
from mcsim.procedures.fmols.result import FmolsFit, fmols_fields, model_for
from mcsim.procedures.stability.compute import caveats, check, compute, equation_of, hidden_breaks
from mcsim.procedures.stability.kernels import stability_statistics
from mcsim.procedures.stability.options import Source, StabilityOptions
from mcsim.regression.choices import Kernel, Trend
from mcsim.regression.fmols import FmolsEstimates, FmolsModel
from mcsim.report.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_NAMES = {"supf": "SupF", "meanf": "MeanF", "lc": "Lc"}
_CHECK_DRAWS = 499
_NULL = "a stable cointegrating relation"
_GUIDE = (
    "SupF looks for one sudden break, MeanF and Lc for gradual change. Lc is also a test of cointegration "
    "against none, but with prewhitening it has next to no power as such."
)


@dataclass(frozen=True, eq=False, repr=False)
class StabilityTest(FmolsFit):
    """Hansen's (1992) tests of the stability of a cointegrating regression, which `stability_test` returns.

    It has the attributes of a `FmolsFit`, which are the estimates over the whole sample, and those below.
    Each test is a `HypothesisTest` whose null hypothesis is a stable cointegrating relation.

    Attributes:

    - `supf`: The SupF test, which takes the largest value of `path`. It looks for one sudden break.
    - `meanf`: The MeanF test, which takes the average of `path`. It looks for gradual change.
    - `lc`: The Lc test, a Lagrange multiplier test that also looks for gradual change.
    - `path`: A Series of the F statistic for a break at each date, indexed by the first period of the new
      regime.
    - `break_date`: The period at which `path` is highest, and so the likeliest start of a new regime.
    - `known`: The chi-square test for a break at the `known_date` of the call, or None if none was given.
    - `break_check`: Usually None. A large break can inflate the estimated variance so much that SupF misses
      or misdates it. If that seems to have happened, this is a `BootstrapTest` of the regression, as a check.
    - `m2`: The number of stochastic trends among the regressors. The distributions of the statistics depend
      on it and on the next two, which `pvalue` and `critical_value` take under the same names.
    - `p`: The highest power of time in the regression or in the regressors.
    - `trim`: The share of the sample at each end in which no break is sought.
    """

    m2: int
    p: int
    trim: float
    path: pd.Series
    break_date: Any
    supf: HypothesisTest
    meanf: HypothesisTest
    lc: HypothesisTest
    known: HypothesisTest | None
    break_check: BootstrapTest | None
    _df: int

    def to_frame(self) -> pd.DataFrame:
        return frame_of_tests(self._tests)

    def plot(self, file: "File" = None) -> "Figure":
        """F against the date of the break, as in Hansen's figures. Returns the figure, and saves it to `file`."""
        from mcsim.report.path_plot import path_plot

        lines = {
            f"5% critical value of {test.name}": test.critical_values[0.05]
            for test in (self.supf, self.meanf)
        }
        lines["5% critical value at a known date"] = upper_point(0.05, self._df)
        return path_plot(
            self.path, lines, f"Stability of {self._relation}", "F", period_name(self.break_date), file
        )

    @property
    def _tests(self) -> list[HypothesisTest]:
        return [self.supf, self.meanf, self.lc, *([self.known] if self.known else [])]

    def _summary(self) -> Summary:
        rejecting = [test.name for test in self._tests if test.pvalue <= 0.05]
        if rejecting:
            names = " and ".join(filter(None, [", ".join(rejecting[:-1]), rejecting[-1]]))
            verb = "rejects" if len(rejecting) == 1 else "reject"
            conclusion = (
                f"At the 5% level, {names} {verb} {_NULL} of {self._relation}. The "
                f"likeliest single break starts a new regime at {period_name(self.break_date)}, but gradual "
                "change, several breaks or a lack of cointegration would also be rejected."
            )
        else:
            conclusion = (
                f"At the 5% level no test rejects {_NULL} of {self._relation}. That does not prove one: the "
                "tests have little power when the errors are persistent."
            )
        sheets = [self._estimates(), sheet_of_tests(self._tests)]
        if check := self.break_check:
            date = period_name(check.break_date)
            title = f"The bootstrap test of {check._relation}, whose F peaks at {date}"
            sheets.append(sheet_of_tests([check], title))
            if check.pvalue <= 0.05:
                conclusion = (
                    f"At the 5% level the bootstrap test rejects a stable relation of {check._relation}, and dates "
                    f"the new regime from {date}. Hansen's tests and their date are not to be relied on here."
                )
        return Summary(
            f"Stability tests (Hansen 1992): {self._relation}",
            self._facts,
            sheets,
            conclusion,
            [_GUIDE],
        )


@documented(StabilityOptions)
def stability_test(
    y: Data,
    x: Data,
    *,
    trend: Trend = "c",
    regressor_trend: Trend | None = None,
    kernel: Kernel = "qs",
    bandwidth: float | None = None,
    prewhiten: bool = True,
    trim: float = TRIM,
    known_date: Any = None,
    source: Source = "surface",
) -> StabilityTest:
    """Test whether the coefficients of a cointegrating regression are constant, by Hansen's SupF, MeanF and Lc.

    The regression of y on x is estimated by fully modified OLS, as in `fmols`. SupF looks for one sudden
    break at an unknown date, and MeanF and Lc look for gradual change.

    Args:
        y: One series, or several for as many equations.
        x: The integrated regressors, which must not be cointegrated among themselves. Add no constant.
        {options}

    Returns:
        A `StabilityTest`, with the estimates, the three tests and the likeliest date of a break.

    References:
        Hansen (1992).

    Examples:
        >>> data = mcsim.read_data("danish")
        >>> test = mcsim.stability_test(data["LRM"], data[["LRY", "IBO"]])
        >>> round(test.supf.pvalue, 2), str(test.break_date)
        (0.19, '1985Q4')
    """
    options, data = StabilityOptions.checked(locals()), equation_data(y, x, may_be_several=True)
    model = model_for(data, options)
    check(len(data.y), model, options)
    tested = compute(data.block(), model, options)
    fields = fmols_fields(data, model, tested.estimated)
    path = pd.Series(tested.paths[0], data.index[tested.first_date :][: tested.paths.shape[1]], name="F")
    if path.isna().any():
        raise InputError(
            f"The regression of {data.relation} is singular on one side of a break at or soon after "
            f"{period_name(path.isna().idxmax())}. A regressor may be constant for a stretch: drop it, or raise trim."
        )
    for key, null in tested.distributions.items():
        statistic, pvalue = float(tested.statistics[key][0]), float(tested.pvalues[key][0])
        fields[key] = HypothesisTest(_NAMES[key], _NULL, statistic, pvalue, null.critical_values())
    fields["_facts"] |= {
        "Break dates": f"{span_of(path.index)}; F peaks at {period_name(path.idxmax())}",
        "P-values": f"m2 = {model.m2}, p = {model.p}; {null.source}",
    }
    df = model.coefficients * model.equations
    known = None if known_date is None else _known_date_test(tested.estimated.fit, data.index, known_date, df)
    hidden = hidden_breaks(data.block(), model, options, tested)
    return StabilityTest(
        **fields,
        warnings=issue(caveats(data.block(), data.names, model, tested, hidden)),
        m2=model.m2,
        p=model.p,
        trim=options.trim,
        path=path,
        break_date=path.idxmax(),
        known=known,
        break_check=_break_check(data, model, int(hidden[0].argmax()), options.trim)
        if hidden.any()
        else None,
        _df=df,
    )


def _break_check(data: EquationData, model: FmolsModel, equation: int, trim: float) -> BootstrapTest | None:
    """With a fixed seed, since this function takes none. A trend has no leads and lags, and a short sample
    no room for them."""
    names = [data.names[equation], *data.x.columns, "trend", "trend2"][: model.coefficients]
    frame = pd.DataFrame(equation_of(data.block(), model, equation)[0], data.index, names)
    for correction in ("ols", "none"):
        options = BootstrapOptions.checked(
            {"correction": correction, "draws": _CHECK_DRAWS, "trim": trim, "rng": 0}
        )
        with contextlib.suppress(InputError):
            return bootstrap_of(EquationData(frame.iloc[:, :1], frame.iloc[:, 1:]), options)
    return None


def _known_date_test(fit: FmolsEstimates, index: pd.Index, date: Any, df: int) -> HypothesisTest:
    position, count = position_of(index, date), fit.basis.shape[1]
    has_room = count <= position - 1 <= len(index) - 1 - count
    statistic = stability_statistics(fit, position - 1, position - 1)[0][0, 0] if has_room else np.nan
    if np.isnan(statistic):
        raise InputError(
            f"A break at {date} leaves too little on one side for {count} coefficients. Move it inwards."
        )
    fields = chi_square_fields(float(statistic), df)
    name = f"F at {period_name(index[position])}"
    return HypothesisTest(name, _NULL, fields["statistic"], fields["pvalue"], fields["critical_values"])
