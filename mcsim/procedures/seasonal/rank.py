"""Tests of the cointegrating rank at each frequency of quarterly data."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.declaration import documented
from mcsim.core.errors import RunError
from mcsim.data.frames import Data
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import Result
from mcsim.procedures.common.system_data import SystemData
from mcsim.procedures.rank.premises import first_accepted
from mcsim.procedures.rank.result import critical_values_by_rank
from mcsim.procedures.seasonal.compute import caveats
from mcsim.procedures.seasonal.options import SeasonalOptions, SeasonalRankOptions
from mcsim.procedures.seasonal.result import fit_seasonal_system
from mcsim.procedures.seasonal.statistics import at_any_frequency
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number, probability
from mcsim.systems.choices import FREQUENCIES, Criterion, Deterministic, Dummies
from mcsim.systems.rank import traces

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalRankTest(Result):
    """The tests of the cointegrating rank at each frequency of quarterly data, which `seasonal_rank_test` returns.

    The rank is the number of cointegrating relations. The first four attributes are dicts with the keys
    "zero", "semiannual" and "annual". Each array in them has an entry for each rank r under the null
    hypothesis, from 0.

    Attributes:

    - `ranks`: The rank that is chosen at each frequency, which is the first that is not rejected, or the
      number of variables if all are.
    - `trace`: Arrays of the trace statistics, each of which tests rank r against any higher rank.
    - `trace_pvalues`: Arrays of their asymptotic p-values.
    - `trace_critical_values`: DataFrames of their asymptotic critical values, with a row for each r and the
      columns 0.10, 0.05 and 0.01.
    - `level`: The significance level at which `ranks` were chosen.
    - `lags`: The order of the VAR in levels.
    - `lag_criteria`: A DataFrame of the information criteria for each order, if one of them chose `lags`.
      Otherwise it is None.
    - `nobs`: The number of observations in the fit, after those lost to the lags.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    trace: dict[str, Floats]
    trace_pvalues: dict[str, Floats]
    trace_critical_values: dict[str, pd.DataFrame]
    ranks: dict[str, int]
    level: float
    lags: int
    lag_criteria: pd.DataFrame | None
    nobs: int
    warnings: list[str]
    _data: SystemData

    @property
    def rank(self) -> dict[str, int]:
        """`ranks`, under the name that `rank_test` uses."""
        return self.ranks

    def plot(self, file: "File" = None) -> "Figure":
        """The relations at the ranks chosen. Returns the figure, and saves it to `file`."""
        return fit_seasonal_system(self._data, SeasonalOptions(ranks=self.ranks)).plot(file)

    def to_frame(self) -> pd.DataFrame:
        frames = {
            frequency: pd.DataFrame(
                {
                    "trace": self.trace[frequency],
                    "trace_critical_5%": self.trace_critical_values[frequency][0.05],
                    "trace_pvalue": self.trace_pvalues[frequency],
                }
            )
            for frequency in FREQUENCIES
        }
        return pd.concat(frames, names=["frequency", "rank"])

    def _summary(self) -> Summary:
        body = [
            [
                frequency if rank == 0 else "",
                str(rank),
                number(trace, 2),
                number(critical, 2),
                probability(pvalue),
            ]
            for (frequency, rank), (trace, critical, pvalue) in self.to_frame().iterrows()
        ]
        sheet = Sheet([["Frequency", "Rank", "Trace", "5% value", "p-value"]], body, stub=2)
        note = (
            f"{self._data.assumption} Each frequency is tested with the others left free. The p-values are "
            "asymptotic, and assume that the seasonal pattern has no deterministic trend."
        )
        found = ", ".join(f"{rank} at the {frequency} frequency" for frequency, rank in self.ranks.items())
        conclusion = (
            f"At the {100 * self.level:g}% level the tests choose rank {found}. Rank 0 means that no "
            f"relation is found there, and rank {self._data.regressors.p} that there is no unit root."
        )
        return Summary(
            "Tests of the seasonal cointegrating ranks", self._data.facts(), [sheet], conclusion, [note]
        )


@documented(SeasonalRankOptions)
def seasonal_rank_test(
    data: Data,
    *,
    lags: int | Criterion = 4,
    deterministic: Deterministic = "constant",
    seasonal: Dummies | Literal[4] | None = None,
    max_lags: int | None = None,
    level: float = 0.05,
) -> SeasonalRankTest:
    """Test how many cointegrating relations a quarterly system has at each frequency.

    There is a sequence of trace tests for each of the zero, semiannual and annual frequencies.

    Args:
        data: One column for each variable.
        {options}

    Returns:
        A `SeasonalRankTest`, with the statistics and the rank chosen at each frequency.

    References:
        Johansen and Schaumburg (1999).

    Examples:
        >>> mcsim.seasonal_rank_test(mcsim.read_data("danish", columns=["LRM", "LRY"])).ranks
        {'zero': 0, 'semiannual': 2, 'annual': 2}
    """
    options = SeasonalRankOptions.checked(locals())
    system, level = SystemData.quarterly(data, options), options.level
    regressors, p = system.regressors, system.regressors.p
    trace, pvalues, critical_values = {}, {}, {}
    for name in FREQUENCIES:
        trace[name] = traces(regressors, system.sample[np.newaxis], name)[0]
        if np.isnan(trace[name]).any():
            raise RunError(
                f"A fit at the {name} frequency did not converge. Try other lags or fewer variables."
            )
        nulls = [at_any_frequency(name, p - rank, system.deterministic, system.dummies) for rank in range(p)]
        pvalues[name] = np.array([null.pvalue(value) for null, value in zip(nulls, trace[name], strict=True)])
        critical_values[name] = critical_values_by_rank(nulls)
    ranks = {name: int(first_accepted(values, level)) for name, values in pvalues.items()}
    return SeasonalRankTest(
        trace=trace,
        trace_pvalues=pvalues,
        trace_critical_values=critical_values,
        ranks=ranks,
        level=level,
        lags=regressors.order,
        lag_criteria=system.lag_criteria,
        nobs=regressors.rows,
        warnings=issue(caveats(regressors, system.sample[np.newaxis], options)),
        _data=system,
    )
