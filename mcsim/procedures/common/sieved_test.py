"""A test with a tabulated p-value, and on request one from a sieve bootstrap too."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.progress import Advance, progress
from mcsim.core.pvalues import bootstrap_critical_values, bootstrap_pvalue
from mcsim.core.random import resolve_rng
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.common.options import Sieved
from mcsim.procedures.common.result import HypothesisTest, sheet_of_tests, verdict
from mcsim.report.summary import Summary, draws_fact


@dataclass(frozen=True, eq=False, repr=False)
class SievedTest(HypothesisTest):
    """`pvalue` is the tabulated one, for the `nobs` rows of the test's regression. `bootstrap_pvalue` and
    `bootstrap_critical_values` are None unless there are `draws`, which `seed` repeats. `warnings` are those
    that the call gave."""

    bootstrap_pvalue: float | None
    bootstrap_critical_values: dict[float, float] | None
    draws: int
    seed: int | None
    nobs: int
    warnings: list[str]
    _title: str
    _facts: dict[str, str]

    @abstractmethod
    def _meaning(self, rejects: bool) -> str: ...

    def to_frame(self) -> pd.DataFrame:
        return (
            super().to_frame().assign(**({"bootstrap_pvalue": self.bootstrap_pvalue} if self.draws else {}))
        )

    def _rows(self) -> list[HypothesisTest]:
        """The ways in which the statistic is judged, the most reliable last."""
        if self.bootstrap_pvalue is None or self.bootstrap_critical_values is None:
            return [self]
        return [
            self,
            HypothesisTest(
                "Bootstrap", self.null, self.statistic, self.bootstrap_pvalue, self.bootstrap_critical_values
            ),
        ]

    def _summary(self) -> Summary:
        rows, facts, how = self._rows(), self._facts, ""
        if self.draws:
            facts = facts | {"Bootstrap": draws_fact(self.draws, "sieve", self.seed)}
            how = ", judged by the bootstrap,"
        pvalue = rows[-1].pvalue
        conclusion = f"At the 5% level the test{how} {verdict(pvalue)} the hypothesis of {self.null}."
        conclusion += f" {self._meaning(pvalue <= 0.05)}"
        return Summary(self._title, facts, [sheet_of_tests(rows)], conclusion)


def sieve_fields(
    statistic: float,
    null: Distribution,
    options: Sieved,
    draw: Callable[[np.random.Generator, Advance], Floats],
) -> dict[str, Any]:
    """Those of a `SievedTest` that judge its statistic. `draw` gives the statistic in the bootstrap's samples."""
    rng, seed = resolve_rng(options.rng)
    pvalue, critical_values, sign = None, None, 1 if null.tail == "upper" else -1
    if options.draws:
        with progress("Bootstrapping", options.draws) as advance:
            draws = sign * draw(rng, advance)
        pvalue = float(bootstrap_pvalue(sign * statistic, draws))
        critical_values = {level: sign * value for level, value in bootstrap_critical_values(draws).items()}
    return {
        "statistic": statistic,
        "pvalue": null.pvalue(statistic),
        "critical_values": null.critical_values(),
        "bootstrap_pvalue": pvalue,
        "bootstrap_critical_values": critical_values,
        "draws": options.draws,
        "seed": seed if options.draws else None,
    }
