"""Tests whose statistic is chi-square in the limit."""

from dataclasses import dataclass
from typing import Any

from mcsim.core.chi_square import upper_point, upper_tail
from mcsim.core.pvalues import LEVELS
from mcsim.procedures.common.result import HypothesisTest, sheet_of_tests, verdict
from mcsim.report.summary import Summary


@dataclass(frozen=True, eq=False, repr=False)
class ChiSquareTest(HypothesisTest):
    """A test whose statistic has a chi-square distribution in large samples.

    The methods `wald_test` and `causality_test` of a fit return one. It has the attributes of a
    `HypothesisTest`, with the p-value and the critical values taken from the chi-square distribution, and one
    more.

    Attributes:

    - `df`: The degrees of freedom, which is the number of independent restrictions that are tested.
    """

    df: int
    _facts: dict[str, str]
    _notes: list[str]

    def _rows(self) -> list[HypothesisTest]:
        """The ways in which the statistic is judged, the most reliable last."""
        return [
            HypothesisTest(
                f"Chi-square({self.df})", self.null, self.statistic, self.pvalue, self.critical_values
            )
        ]

    def _summary(self) -> Summary:
        rows = self._rows()
        how = ", judged by the bootstrap," if len(rows) > 1 else ""
        conclusion = (
            f"At the 5% level the {self.name}{how} {verdict(rows[-1].pvalue)} the hypothesis of {self.null}."
        )
        return Summary(
            self.name[0].upper() + self.name[1:], self._facts, [sheet_of_tests(rows)], conclusion, self._notes
        )


def chi_square_fields(statistic: float, df: int) -> dict[str, Any]:
    critical_values = {level: upper_point(level, df) for level in LEVELS}
    return {
        "statistic": statistic,
        "pvalue": float(upper_tail(statistic, df)),
        "critical_values": critical_values,
        "df": df,
    }
