"""Tests of the cointegrating rank at each frequency of quarterly data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import RunError
from mcsim.core.options import between
from mcsim.distributions.seasonal_rank import at_any_frequency
from mcsim.inference.rank import first_accepted, judged
from mcsim.inference.result import Result
from mcsim.inference.system_data import SystemData
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number, probability
from mcsim.systems.rank import traces
from mcsim.systems.regressors import FREQUENCIES


@dataclass(frozen=True, eq=False, repr=False)
class SeasonalRankTest(Result):
    """Each mapping is by frequency, and each array by the rank under the null hypothesis, from 0."""

    trace: dict[str, Floats]
    trace_pvalues: dict[str, Floats]
    trace_critical_values: dict[str, pd.DataFrame]
    ranks: dict[str, int]
    level: float
    lags: int
    lag_criteria: pd.DataFrame | None
    nobs: int
    _data: SystemData

    @property
    def rank(self) -> dict[str, int]:
        """`ranks`, under the name that `rank_test` uses."""
        return self.ranks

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


def seasonal_rank_test(
    data: Any,
    *,
    lags: int | str = 4,
    deterministic: str = "constant",
    seasonal: str | int | None = None,
    max_lags: int | None = None,
    level: float = 0.05,
) -> SeasonalRankTest:
    """Trace tests at the zero, semiannual and annual frequencies (Johansen and Schaumburg 1999).

    The options are those of `fit_seasonal_vecm`.
    """
    level = between("level", level, 0, 1)
    system = SystemData.quarterly(data, lags, max_lags, deterministic, seasonal)
    regressors, p = system.regressors, system.regressors.p
    trace, pvalues, critical_values = {}, {}, {}
    for name in FREQUENCIES:
        trace[name] = traces(regressors, system.sample[np.newaxis], name)[0]
        if np.isnan(trace[name]).any():
            raise RunError(
                f"A fit at the {name} frequency did not converge. Try other lags or fewer variables."
            )
        nulls = [at_any_frequency(name, p - rank, system.deterministic, system.dummies) for rank in range(p)]
        pvalues[name], critical_values[name] = judged(trace[name], nulls)
    ranks = {name: first_accepted(values, level) for name, values in pvalues.items()}
    return SeasonalRankTest(
        trace,
        pvalues,
        critical_values,
        ranks,
        level,
        regressors.order,
        system.lag_criteria,
        regressors.rows,
        system,
    )
