"""Johansen's tests of the cointegrating rank."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.declaration import documented
from mcsim.core.errors import warn
from mcsim.core.progress import progress
from mcsim.core.pvalues import LEVELS
from mcsim.core.random import Seed
from mcsim.data.frames import Data
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.common.deferred import Deferring, deferred
from mcsim.procedures.common.premises import Caveat, issue
from mcsim.procedures.common.result import Result
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_data import SystemData
from mcsim.procedures.rank.compute import bootstrap_pvalues, caveats
from mcsim.procedures.rank.options import RankOptions
from mcsim.procedures.rank.premises import Traces, first_accepted, pvalues_by_rank
from mcsim.procedures.rank.statistics import MAX_EIGEN, Terms
from mcsim.procedures.vecm.options import VecmOptions
from mcsim.procedures.vecm.result import fit_system
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, count_of, number, probability
from mcsim.systems.choices import Criterion, Deterministic, Resampling
from mcsim.systems.rank import statistics_from_roots, whole_roots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcsim.report.figures import File

_NAMES = {"trace": "Trace", "max_eigen": "Maximum eigenvalue"}


@dataclass(frozen=True, eq=False, repr=False)
class RankTest(Result, Deferring):
    """Johansen's tests of the number of cointegrating relations, which `rank_test` returns.

    That number is called the rank. Each array below has an entry for each rank r under the null hypothesis,
    from 0 to one less than the number of variables. So `trace[0]` tests the hypothesis of no cointegration.

    Attributes:

    - `rank`: The rank that is chosen, which is the first that the trace test does not reject, or the number
      of variables if it rejects them all. If there was a bootstrap, its p-values decide.
    - `level`: The significance level at which `rank` was chosen.
    - `eigenvalues`: An array of the eigenvalues from which the statistics are computed, largest first.
    - `trace`: An array of the trace statistics, each of which tests rank r against any higher rank.
    - `max_eigen`: An array of the maximum-eigenvalue statistics, each of which tests rank r against r + 1.
    - `trace_pvalues`, `max_eigen_pvalues`: Arrays of their asymptotic p-values.
    - `trace_critical_values`, `max_eigen_critical_values`: DataFrames of their asymptotic critical values,
      with a row for each r and the columns 0.10, 0.05 and 0.01.
    - `trace_bootstrap_pvalues`, `max_eigen_bootstrap_pvalues`: Arrays of their p-values from the bootstrap,
      or None without one.
    - `lags`: The order of the VAR in levels.
    - `lag_criteria`: A DataFrame of the information criteria for each order, if one of them chose `lags`.
      Otherwise it is None.
    - `deterministic`: The deterministic terms of the model, as named in the call.
    - `breaks`: A list of the break dates that were given, each the first period of a new regime.
    - `nobs`: The number of observations in the fit, after those lost to the lags.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    eigenvalues: Floats
    trace: Floats
    max_eigen: Floats
    trace_pvalues: Floats
    max_eigen_pvalues: Floats
    trace_critical_values: pd.DataFrame
    max_eigen_critical_values: pd.DataFrame
    trace_bootstrap_pvalues: Floats | None
    max_eigen_bootstrap_pvalues: Floats | None
    rank: int
    level: float
    lags: int
    lag_criteria: pd.DataFrame | None
    deterministic: str
    breaks: list[Any]
    nobs: int
    draws: int
    seed: int | None
    warnings: list[str]
    _data: SystemData
    _bootstrap_facts: dict[str, str]
    _notes: list[str]

    def plot(self, file: "File" = None) -> "Figure":
        """The relations at the rank chosen. Returns the figure, and saves it to `file`."""
        if self.rank == 0:
            warn("No relation was found, so the plot shows the combination that is nearest to being one.")
        return fit_system(self._data, VecmOptions(rank=max(self.rank, 1))).plot(file)

    def to_frame(self) -> pd.DataFrame:
        columns = {"eigenvalue": self.eigenvalues}
        for name in _NAMES:
            columns[name] = getattr(self, name)
            columns[f"{name}_critical_5%"] = getattr(self, f"{name}_critical_values")[0.05].to_numpy()
            columns[f"{name}_pvalue"] = getattr(self, f"{name}_pvalues")
            if self.draws:
                columns[f"{name}_bootstrap_pvalue"] = getattr(self, f"{name}_bootstrap_pvalues")
        return pd.DataFrame(columns).rename_axis("rank")

    def _summary(self) -> Summary:
        frame, each = self.to_frame(), ["Statistic", "5% value", "p-value"]
        if self.draws:
            each.append("Bootstrap")
        header = [
            ["", "", *(name for name in _NAMES.values() for _ in each)],
            ["Rank", "Eigenvalue", *each * 2],
        ]
        body = [
            [
                str(rank),
                *(
                    probability(x) if "pvalue" in key else number(x, 4 if key == "eigenvalue" else 2)
                    for key, x in row.items()
                ),
            ]
            for rank, row in frame.iterrows()
        ]
        p, test = len(self.trace), "bootstrap trace test" if self.draws else "trace test"
        meaning = {
            0: "no cointegration is found, which in a short sample may only reflect low power",
            p: "every variable appears stationary, so there is no common trend",
        }.get(
            self.rank,
            f"{count_of(self.rank, 'stationary relation')} and {count_of(p - self.rank, 'common trend')}",
        )
        conclusion = f"At the {100 * self.level:g}% level the {test} chooses rank {self.rank}: {meaning}."
        return Summary(
            "Johansen's tests of the cointegrating rank",
            self._data.facts() | self._bootstrap_facts,
            [Sheet(header, body)],
            conclusion,
            self._notes,
        )


@documented(RankOptions)
def rank_test(
    data: Data,
    *,
    lags: int | Criterion = 2,
    deterministic: Deterministic = "constant",
    seasonal: int | None = None,
    exog: Data | None = None,
    max_lags: int | None = None,
    level: float = 0.05,
    draws: int = 0,
    errors: Resampling = "iid",
    rng: Seed = None,
    breaks: Any = (),
) -> RankTest:
    """Test how many cointegrating relations a system has, by Johansen's trace and maximum-eigenvalue tests.

    That number is called the rank. The p-values are asymptotic. If you set `draws`, each test is also
    bootstrapped, from a fit that has the rank of its own null hypothesis.

    If you give `breaks`, each regime has its own restricted constant, or its own restricted trend and
    unrestricted constant. The dates must be known beforehand.

    Args:
        data: One column for each variable.
        {options}

    Returns:
        A `RankTest`, with both statistics of each rank and the rank that the trace test chooses.

    References:
        Johansen (1988, 1991); Johansen, Mosconi and Nielsen (2000), for breaks; Cavaliere, Rahbek and Taylor (2012).

    Examples:
        >>> data = mcsim.read_data("danish", columns=["LRM", "LRY", "IBO", "IDE"])
        >>> test = mcsim.rank_test(data, deterministic="restricted_constant", seasonal=4)
        >>> test.trace.round(2).tolist(), test.rank
        ([49.14, 19.06, 8.69, 2.35], 0)
    """
    options = RankOptions.checked(locals())
    system, bootstrap = SystemData.ordinary(data, options, options.breaks), SystemBootstrap.of(options)
    regressors, ranks = system.regressors, range(system.regressors.p)
    roots = whole_roots(regressors, system.sample[np.newaxis])
    found = statistics_from_roots(regressors, roots)
    terms = Terms.of(options.deterministic, system.term_breaks, len(system.sample))
    traces, resampled = Traces.of(found.trace, terms, roots), None
    largest_nulls = terms.nulls(MAX_EIGEN, len(ranks))
    if options.draws:
        with progress("Bootstrapping the rank tests", options.draws * len(ranks)) as advance:
            resampled = np.array(
                [bootstrap_pvalues(regressors, system.sample, r, bootstrap, advance) for r in ranks]
            )
    fields = {
        "trace": found.trace[0],
        "trace_pvalues": traces.pvalues[0],
        "trace_critical_values": deferred(critical_values_by_rank, traces.nulls),
        "trace_bootstrap_pvalues": None if resampled is None else resampled[:, 0],
        "max_eigen": found.max_eigen[0],
        "max_eigen_pvalues": deferred(pvalues_by_rank, found.max_eigen[0].copy(), largest_nulls),
        "max_eigen_critical_values": deferred(critical_values_by_rank, largest_nulls),
        "max_eigen_bootstrap_pvalues": None if resampled is None else resampled[:, 1],
    }
    notes = [
        f"{system.assumption} The tabulated values are asymptotic, and reject too often in short samples."
    ]
    found_wanting = [
        *caveats(regressors, system.sample[np.newaxis], terms, options, traces),
        _exog_caveat(system),
    ]
    return RankTest(
        eigenvalues=found.eigenvalues[0],
        **fields,
        rank=int(
            first_accepted(
                fields["trace_bootstrap_pvalues" if options.draws else "trace_pvalues"], options.level
            )
        ),
        level=options.level,
        lags=regressors.order,
        lag_criteria=system.lag_criteria,
        deterministic=options.deterministic,
        breaks=list(system.labels[list(system.term_breaks)]) if system.term_breaks else [],
        nobs=regressors.rows,
        draws=options.draws,
        seed=bootstrap.seed,
        warnings=issue(found_wanting, bootstrap.caveats),
        _data=system,
        _bootstrap_facts=bootstrap.facts(),
        _notes=notes,
    )


def critical_values_by_rank(nulls: Sequence[Distribution]) -> pd.DataFrame:
    return pd.DataFrame([null.critical_values() for null in nulls], columns=LEVELS).rename_axis("rank")


def _exog_caveat(system: SystemData) -> Caveat:
    """An exogenous series enters the levels cumulated, so it is harmless only if its sum stays bounded."""
    regressors, names = system.regressors, []
    for c in regressors.having("exog"):
        values = regressors.fixed[regressors.sources[c] - regressors.p, regressors.order :]
        if np.abs(np.cumsum(values)).max() > 3 * np.abs(values).max():
            names.append(repr(regressors.columns[c].name))
    return Caveat(
        [bool(names)],
        f"The exogenous {', '.join(names)} may invalidate the tabulated p-values: unlike an impulse dummy, "
        "such a series cumulates to a trend of its own. The bootstrap, which holds it fixed, is safer: set "
        "draws.",
    )
