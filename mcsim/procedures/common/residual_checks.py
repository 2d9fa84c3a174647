"""The tests of a fitted system's residuals, as results and as a table of its summary."""

from dataclasses import dataclass

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.chi_square import upper_point
from mcsim.core.pvalues import LEVELS
from mcsim.procedures.common.result import HypothesisTest
from mcsim.report.sheet import Sheet
from mcsim.report.summary import count_of, number, probability
from mcsim.systems.columns import new_parts
from mcsim.systems.model import Fit
from mcsim.systems.residual_tests import (
    FEWEST_ROWS_FOR_NORMALITY,
    Judged,
    arch_test,
    arch_test_by_equation,
    autocorrelation_test,
    most_autocorrelation_lags,
    normality_test,
    standardised,
)

_LAGS = 4
# The ARCH tests have no small-sample correction, so their regressions must be small beside the sample.
_ROWS_PER_TERM = 10
# As a share of a column's length, more than rounding leaves and less than any fit accepts.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class ResidualTest(HypothesisTest):
    """A test of residuals, at `lags` lags if it has any. Its statistic is F with `df` and `denominator_df`
    degrees of freedom, or chi-square with `df` if the second is None."""

    lags: int | None
    df: int
    denominator_df: float | None


def check_residuals(fit: Fit) -> dict[str, ResidualTest]:
    """The tests for which the sample is long enough."""
    groups = fit.model.layout.groups[fit.regime_of_row]
    residuals, regressors = standardised(fit.residuals, groups), _regressors(fit)
    (n, p), tests = residuals.shape, {}
    if (lags := min(_LAGS, most_autocorrelation_lags(n, p, regressors.shape[1]))) > 0:
        found = autocorrelation_test(residuals, regressors, lags)
        tests["autocorrelation"] = _result("Autocorrelation (LM)", "no autocorrelation", found, lags)
    if n >= FEWEST_ROWS_FOR_NORMALITY:
        tests["normality"] = _result("Normality (Doornik-Hansen)", "normal errors", normality_test(residuals))
    if _ROWS_PER_TERM * _LAGS * p * (p + 1) // 2 <= n:
        tests["arch"] = _result("ARCH (multivariate LM)", "no ARCH", arch_test(residuals, _LAGS), _LAGS)
    elif (lags := min(_LAGS, n // _ROWS_PER_TERM)) > 0:
        found = arch_test_by_equation(residuals, lags)
        tests["arch"] = _result("ARCH (LM by equation)", "no ARCH", found, lags)
    return tests


def sheet_of_residual_tests(tests: dict[str, ResidualTest], is_standardised: bool) -> Sheet:
    body = [
        [
            test.name if test.lags is None else f"{test.name}, {count_of(test.lags, 'lag')}",
            f"Chi-square({test.df})"
            if test.denominator_df is None
            else f"F({test.df}, {test.denominator_df:.0f})",
            number(test.statistic),
            probability(test.pvalue),
        ]
        for test in tests.values()
    ]
    title = "Tests of the residuals, standardised by regime" if is_standardised else "Tests of the residuals"
    return Sheet([["Test", "Distribution", "Statistic", "p-value"]], body, stub=2, title=title)


def _regressors(fit: Fit) -> Floats:
    """Each regime's relations, and the short-run terms. The latter are split by covariance, because a shared
    coefficient acts differently on residuals that are standardised differently."""
    layout, regimes = fit.model.layout, fit.regime_of_row
    right, columns = fit.model.stacking.point(fit.estimates.systems).right, [np.zeros((len(regimes), 0))]
    for block in layout.blocks:
        relations = fit.values[:, block.columns] @ right[block.beta]
        columns.append(np.where((regimes == block.regime)[:, np.newaxis], relations, 0.0))
    for c, sharing in layout.short_run:
        for group in np.unique(layout.groups[sharing]):
            columns.append(np.where((sharing & (layout.groups == group))[regimes], fit.values[:, c], 0.0))
    stacked = np.column_stack(columns)
    # Within a regime, a dummy may be zero or may duplicate the constant.
    return stacked[:, new_parts(stacked.T) > _ROUNDING]


def _result(name: str, null: str, found: Judged, lags: int | None = None) -> ResidualTest:
    from scipy.special import fdtri

    df, denominator_df = found.df, found.denominator_df
    critical_values = {
        level: upper_point(level, df)
        if denominator_df is None
        else float(fdtri(df, denominator_df, 1 - level))
        for level in LEVELS
    }
    return ResidualTest(
        name, null, float(found.statistic), float(found.pvalue), critical_values, lags, df, denominator_df
    )
