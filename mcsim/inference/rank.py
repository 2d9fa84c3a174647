"""Johansen's tests of the cointegrating rank."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import warn
from mcsim.core.options import between
from mcsim.core.progress import progress
from mcsim.core.pvalues import LEVELS, bootstrap_pvalue
from mcsim.core.random import Seed
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.rank import distribution
from mcsim.inference.result import Result
from mcsim.inference.system_bootstrap import Bootstrap
from mcsim.inference.system_data import SystemData
from mcsim.report.sheet import Sheet
from mcsim.report.summary import Summary, number, probability
from mcsim.systems.rank import both_statistics, model_of_rank, rank_statistics

_NAMES = {"trace": "Trace", "max_eigen": "Maximum eigenvalue"}


@dataclass(frozen=True, eq=False, repr=False)
class RankTest(Result):
    """Arrays and tables run over the rank under the null hypothesis, from 0. `rank` is the first that the
    trace test does not reject at `level`, by the bootstrap if there is one."""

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
    nobs: int
    draws: int
    seed: int | None
    _facts: dict[str, str]
    _notes: list[str]

    def to_frame(self) -> pd.DataFrame:
        columns = {"eigenvalue": self.eigenvalues}
        for name in _NAMES:
            columns[name] = getattr(self, name)
            columns[f"{name}_critical_5%"] = getattr(self, f"{name}_critical_values")[0.05].to_numpy()
            for kind in ("pvalue", "bootstrap_pvalue")[: 1 + bool(self.draws)]:
                columns[f"{name}_{kind}"] = getattr(self, f"{name}_{kind}s")
        return pd.DataFrame(columns).rename_axis("rank")

    def _summary(self) -> Summary:
        frame, each = self.to_frame(), ["Statistic", "5% value", "p-value", *["Bootstrap"] * bool(self.draws)]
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
            f"{counted(self.rank, 'stationary relation')} and {counted(p - self.rank, 'common trend')}",
        )
        conclusion = f"At the {100 * self.level:g}% level the {test} chooses rank {self.rank}: {meaning}."
        return Summary(
            "Johansen's tests of the cointegrating rank",
            self._facts,
            [Sheet(header, body)],
            conclusion,
            self._notes,
        )


def rank_test(
    data: Any,
    *,
    lags: int | str = 2,
    deterministic: str = "constant",
    seasonal: int | None = None,
    exog: Any = None,
    max_lags: int | None = None,
    level: float = 0.05,
    draws: int = 0,
    errors: str = "iid",
    rng: Seed = None,
) -> RankTest:
    """Johansen's (1988, 1991) trace and maximum-eigenvalue tests, with p-values from the limit distributions.

    data: one column for each variable.
    lags: the order of the VAR in levels, or "aic", "bic" or "hq" to choose it, up to `max_lags`.
    deterministic: "none", "restricted_constant", "constant", "restricted_trend" or "trend" (cases 1 to 5).
    seasonal: the number of seasons, to add centred dummies.
    exog: further unrestricted regressors, dated like the data.
    draws: if positive, also bootstrap each test under its own null rank, with "iid" or "wild" `errors`.
    """
    level, resampling = between("level", level, 0, 1), Bootstrap.checked(draws, errors, rng)
    system = SystemData.ordinary(data, lags, max_lags, deterministic, seasonal, exog)
    regressors, p = system.regressors, system.regressors.p
    eigenvalues, *statistics = (
        values[0] for values in rank_statistics(regressors, system.sample[np.newaxis])
    )
    fields: dict[str, Any] = {}
    for name, values in zip(_NAMES, statistics, strict=True):
        nulls = [distribution(name, None, trends=p - r, deterministic=system.deterministic) for r in range(p)]
        fields[name], fields[f"{name}_bootstrap_pvalues"] = values, None
        fields[f"{name}_pvalues"], fields[f"{name}_critical_values"] = judged(values, nulls)
    if resampling.draws:
        pvalues = _bootstrap_pvalues(system, np.array(statistics), resampling)
        fields.update(zip((f"{name}_bootstrap_pvalues" for name in _NAMES), pvalues, strict=True))
    notes = [
        f"{system.assumption} The tabulated values are asymptotic, and reject too often in short samples."
    ]
    if caveat := _exog_caveat(system):
        warn(caveat)
        notes.append(caveat)
    return RankTest(
        eigenvalues=eigenvalues,
        **fields,
        rank=first_accepted(
            fields["trace_bootstrap_pvalues" if resampling.draws else "trace_pvalues"], level
        ),
        level=level,
        lags=regressors.order,
        lag_criteria=system.lag_criteria,
        deterministic=system.deterministic,
        nobs=regressors.rows,
        draws=resampling.draws,
        seed=resampling.seed,
        _facts=system.facts() | resampling.facts(),
        _notes=notes,
    )


def judged(statistics: Floats, nulls: list[Distribution]) -> tuple[Floats, pd.DataFrame]:
    """P-values, and critical values by null rank and level."""
    pvalues = np.array([null.pvalue(value) for value, null in zip(statistics, nulls, strict=True)])
    return pvalues, pd.DataFrame([null.critical_values() for null in nulls], columns=LEVELS).rename_axis(
        "rank"
    )


def first_accepted(pvalues: Floats, level: float) -> int:
    return next((rank for rank, pvalue in enumerate(pvalues) if pvalue > level), len(pvalues))


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _bootstrap_pvalues(system: SystemData, statistics: Floats, resampling: Bootstrap) -> Floats:
    """Each rank is tested in samples from the fit of that rank (Cavaliere, Rahbek and Taylor 2012)."""
    pvalues, regressors = np.empty_like(statistics), system.regressors
    with progress("Bootstrapping the rank tests", resampling.draws * regressors.p) as advance:
        for rank in range(regressors.p):
            fit = model_of_rank(regressors, rank).fit(system.sample)
            draws = resampling.run(fit, partial(both_statistics, regressors, rank), advance)
            pvalues[:, rank] = bootstrap_pvalue(statistics[:, rank], draws)
    return pvalues


def _exog_caveat(system: SystemData) -> str:
    """An exogenous series enters the levels cumulated, so it is harmless only if its sum stays bounded."""
    regressors, names = system.regressors, []
    for c in regressors.having("exog"):
        values = regressors.fixed[regressors.sources[c] - regressors.p, regressors.order :]
        if np.abs(np.cumsum(values)).max() > 3 * np.abs(values).max():
            names.append(repr(regressors.columns[c].name))
    if not names:
        return ""
    return (
        f"The exogenous {', '.join(names)} may invalidate the tabulated p-values: unlike an impulse dummy, "
        "such a series cumulates to a trend of its own. The bootstrap, which holds it fixed, is safer: set "
        "draws."
    )
