"""Hansen's (1992) tests of the stability of a cointegrating regression."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.core.options import between
from mcsim.distributions.chi_square import upper_point
from mcsim.distributions.stability import distribution
from mcsim.inference.chi_square import chi_square_fields
from mcsim.inference.equation_data import equation_data
from mcsim.inference.fmols import FmolsFit, checked_model, estimated
from mcsim.inference.inputs import period_name, position_of, span_of
from mcsim.inference.result import HypothesisTest, frame_of_tests, sheet_of_tests
from mcsim.regression.fmols import FmolsEstimates
from mcsim.regression.stability import stability_statistics
from mcsim.regression.trimming import check_trimming, trimmed_rows
from mcsim.report.summary import Summary

_NAMES = {"supf": "SupF", "meanf": "MeanF", "lc": "Lc"}
_NULL = "a stable cointegrating relation"
_GUIDE = (
    "SupF looks for one sudden break, MeanF and Lc for gradual change. Lc is also a test of cointegration "
    "against none, since an intercept that follows a random walk is a lack of cointegration."
)


@dataclass(frozen=True, eq=False, repr=False)
class StabilityTest(FmolsFit):
    """`path` is F by the first date of the new regime, and `break_date` is where it peaks. `m2` and `p` are
    the row of the tables. `known` is the chi-square test at `known_date`, if one was given."""

    m2: int
    p: int
    trim: float
    path: pd.Series
    break_date: Any
    supf: HypothesisTest
    meanf: HypothesisTest
    lc: HypothesisTest
    known: HypothesisTest | None
    _df: int

    def to_frame(self) -> pd.DataFrame:
        return frame_of_tests(self._tests)

    def plot(self, file: Any = None) -> Any:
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
            conclusion = (
                f"At the 5% level, {names} reject{'s' * (len(rejecting) == 1)} {_NULL} of {self._relation}. The "
                f"likeliest single break starts a new regime at {period_name(self.break_date)}, but gradual "
                "change, several breaks or a lack of cointegration would also be rejected."
            )
        else:
            conclusion = (
                f"At the 5% level no test rejects {_NULL} of {self._relation}. That does not prove one: the "
                "tests have little power when the errors are persistent."
            )
        sheets = [self._estimates(), sheet_of_tests(self._tests)]
        return Summary(
            f"Stability tests (Hansen 1992): {self._relation}",
            self._facts,
            sheets,
            conclusion,
            [_GUIDE, *self._notes],
        )


def stability_test(
    y: Any,
    x: Any,
    *,
    trend: str = "c",
    regressor_trend: str | None = None,
    kernel: str = "qs",
    bandwidth: float | None = None,
    prewhiten: bool = True,
    trim: float = 0.15,
    known_date: Any = None,
    source: str = "surface",
) -> StabilityTest:
    """SupF, MeanF and Lc on the fully modified regression of y on x. See `fmols` for the estimation options.

    Args:
        trim: the share of the sample at each end where no break is sought.
        known_date: also test for a break whose new regime starts here: an index label, or a position from 0
            for bare arrays. The test is valid only if the date was chosen without looking at the data.
        source: of the p-values: "surface" for this sample size, or Hansen's cubics, "printed" or "refitted".
    """
    data, trim = equation_data(y, x), between("trim", trim, 0, 0.5)
    model, rows = checked_model(data, trend, regressor_trend, kernel, bandwidth, prewhiten), len(data.y) - 1
    check_trimming(rows, trim, model.coefficients)
    fit, fields = estimated(data, model)
    first, df = trimmed_rows(rows, trim), model.coefficients * model.equations
    paths, lc = stability_statistics(fit, first, rows - first)
    # The first row is lost to differencing, so a regime of t rows is followed by position t + 1.
    path = pd.Series(paths[0], data.index[first + 1 : rows - first + 2], name="F")
    if path.isna().any():
        raise InputError(
            f"The regression of {data.relation} is singular on one side of a break at or soon after "
            f"{period_name(path.isna().idxmax())}. A regressor may be constant for a stretch: drop it, or raise trim."
        )
    tests: dict[str, Any] = {}
    for key, value in {"supf": path.max(), "meanf": path.mean(), "lc": lc[0]}.items():
        law = distribution(
            key, rows, m2=model.m2, p=model.p, trim=trim, equations=model.equations, source=source
        )
        tests[key] = HypothesisTest(
            _NAMES[key], _NULL, float(value), law.pvalue(value), law.critical_values()
        )
    fields["_facts"] |= {
        "Break dates": f"{span_of(path.index)}; F peaks at {period_name(path.idxmax())}",
        "P-values": f"m2 = {model.m2}, p = {model.p}; {law.source}",
    }
    known = None if known_date is None else _known_date_test(fit, data.index, known_date, df)
    about = {"m2": model.m2, "p": model.p, "trim": trim, "path": path, "break_date": path.idxmax()}
    return StabilityTest(**fields, **about, **tests, known=known, _df=df)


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
