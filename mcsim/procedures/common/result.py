"""What all results share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import pandas as pd

from mcsim.core.pvalues import LEVELS
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number, probability


class Result(ABC):
    """Subclasses are dataclasses, `frozen=True, eq=False, repr=False`. Their fields are what `--json`
    prints, but for those whose names start with an underscore, and so are the properties that a class
    attribute `_json_properties` names. A field `warnings` holds whatever the call warned of, and the summary
    repeats it."""

    @abstractmethod
    def _summary(self) -> Summary: ...

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main figures as a table."""

    def _with_warnings(self) -> Summary:
        summary, warnings = self._summary(), getattr(self, "warnings", [])
        if not warnings:
            return summary
        caution = f"{summary.conclusion} Read this with the {'warning' if len(warnings) == 1 else 'warnings'} above."
        return replace(
            summary, notes=[*summary.notes, *(f"Warning: {text}" for text in warnings)], conclusion=caution
        )

    def summary(self) -> str:
        """The result as a journal would print it, ending in a plain sentence."""
        return self._with_warnings().text()

    def to_latex(self) -> str:
        """The summary in LaTeX, for the booktabs package."""
        return self._with_warnings().latex()

    def _repr_html_(self) -> str:
        return self._with_warnings().html()

    def __repr__(self) -> str:
        return self.summary()


@dataclass(frozen=True, eq=False, repr=False)
class HypothesisTest(Result):
    """The outcome of one test: its statistic, its p-value and its critical values.

    A result that holds several tests, such as a `BreakTest`, has one of these for each. The result of a
    single test, such as a `UnitRootTest`, is itself a `HypothesisTest` with further attributes.

    Attributes:

    - `name`: The name of the test.
    - `null`: The null hypothesis, in words.
    - `statistic`: The value of the test statistic.
    - `pvalue`: The p-value. A small one is evidence against the null hypothesis.
    - `critical_values`: A dict from each of the levels 0.10, 0.05 and 0.01 to its critical value. In a
      bootstrap test a value is infinite if no statistic could reject at that level, as happens with too few
      draws.
    """

    name: str
    null: str
    statistic: float
    pvalue: float
    critical_values: dict[float, float]

    def to_frame(self) -> pd.DataFrame:
        return frame_of_tests([self])

    def _summary(self) -> Summary:
        conclusion = f"At the 5% level, {self.name} {verdict(self.pvalue)} the hypothesis of {self.null}."
        return Summary(self.name, {"Null hypothesis": self.null}, [sheet_of_tests([self])], conclusion)


def verdict(pvalue: float) -> str:
    return "rejects" if pvalue <= 0.05 else "does not reject"


def frame_of_tests(tests: list[HypothesisTest]) -> pd.DataFrame:
    rows = [[test.statistic, test.pvalue, *(test.critical_values[a] for a in LEVELS)] for test in tests]
    columns = ["statistic", "pvalue", *(f"critical_{level:.0%}" for level in LEVELS)]
    return pd.DataFrame(rows, index=pd.Index([test.name for test in tests], name="test"), columns=columns)


def sheet_of_tests(tests: list[HypothesisTest], title: str = "") -> Sheet:
    header = [
        ["", "", "", *["Critical values"] * len(LEVELS)],
        ["Test", "Statistic", "p-value", *(f"{level:.0%}" for level in LEVELS)],
    ]
    body = [
        [test.name, number(test.statistic), probability(test.pvalue)]
        + [number(test.critical_values[level], 3) for level in LEVELS]
        for test in tests
    ]
    return Sheet(header, body, title=title)
