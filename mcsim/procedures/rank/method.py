"""Tests of the cointegrating rank, and their statistics under the null hypothesis for tabulation."""

from itertools import product
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import RESAMPLED, Design, Method, Outputs
from mcsim.core.status import OK, SINGULAR
from mcsim.procedures.common.method import BootstrapMethod, CheckedMethod, takes
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_methods import SystemMethod
from mcsim.procedures.rank.compute import bootstrap_pvalues, caveats, judge, one_draw
from mcsim.procedures.rank.options import RankOptions
from mcsim.procedures.rank.statistics import Terms
from mcsim.procedures.rank.with_breaks import CASES, Case, break_rows, name_of
from mcsim.systems.choices import DETERMINISTIC, Deterministic
from mcsim.systems.rank import rank_statistics
from mcsim.systems.rank_null import WalkMoments, statistics_with_breaks


class OfNullRank(SystemMethod, CheckedMethod):
    tails: ClassVar = dict.fromkeys(("trace", "max_eigen"), "upper")

    rank: int = Field(0, ge=0, description="the rank under the null hypothesis")

    def check(self, design: Design) -> None:
        if self.rank >= design.columns:
            raise InputError(
                f"The null rank must be below the number of variables, {design.columns}.", "rank"
            )
        super().check(design)


@takes(RankOptions)
class Rank(OfNullRank, BootstrapMethod):
    """Johansen's trace and maximum-eigenvalue tests of one rank, with asymptotic and bootstrap p-values."""

    def term_breaks(self, n: int) -> list[int]:
        return [self.options.lags + row for row in self.break_rows(n - self.options.lags)]

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        regressors, options = self.prepared(design), self.options
        terms = Terms.of(options.deterministic, self.term_breaks(design.n), design.n)
        judged = judge(rank_statistics(regressors, samples), self.rank, terms)
        outputs = {"status": np.where(np.isfinite(judged["trace"].statistics), OK, SINGULAR)}
        for name, test in judged.items():
            outputs |= {name: test.statistics, f"{name}_pvalue": test.pvalues}
        if self.warp:
            draws = np.full((len(samples), len(judged)), np.nan)
            for s in np.flatnonzero(outputs["status"] == OK):
                draws[s] = one_draw(
                    regressors, samples[s], self.rank, SystemBootstrap(1, options.errors, rng)
                )
            return outputs | {RESAMPLED + name: draws[:, j] for j, name in enumerate(judged)}
        if options.draws:
            pvalues = np.full((len(samples), len(judged)), np.nan)
            bootstrap = SystemBootstrap(options.draws, options.errors, rng)
            for s in np.flatnonzero(outputs["status"] == OK):
                pvalues[s] = bootstrap_pvalues(regressors, samples[s], self.rank, bootstrap)
            outputs |= {f"{name}_bootstrap_pvalue": pvalues[:, j] for j, name in enumerate(judged)}
        return self.with_warned(outputs, lambda: caveats(regressors, samples, terms, options))


class OnWalks(Method):
    tails: ClassVar = dict.fromkeys(("trace", "max_eigen"), "upper")

    def check(self, design: Design) -> None:
        if design.n <= 2 * design.columns + 4:
            raise InputError(f"{design.columns} walks need n of at least {2 * design.columns + 4}.", "n")


class RankNull(OnWalks):
    """From independent walks, Johansen's statistics for every number of trends and deterministic case."""

    copies: int = Field(1, ge=1, description="repeat one and two trends on this many pairs of walks")
    cases: list[Deterministic] = Field(
        list(DETERMINISTIC), min_length=1, description="the deterministic terms"
    )
    fewest_trends: int = Field(1, ge=1, description="leave out smaller numbers of trends")

    def check(self, design: Design) -> None:
        super().check(design)
        if self.copies > max(design.columns // 2, 1):
            raise InputError(f"{self.copies} copies need {2 * self.copies} walks.", "copies")
        if self.fewest_trends > (most := 2 if self.copies > 1 else design.columns):
            raise InputError(
                f"With these walks and copies, fewest_trends can be {most} at most.", "fewest_trends"
            )

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        moments, outputs = WalkMoments(samples), {}
        for copy in range(self.copies):
            columns = range(2 * copy, 2 * copy + 2) if copy else range(design.columns)
            for case in self.cases:
                trace, max_eigen = moments.johansen(columns, case, self.fewest_trends)
                for j, trends in enumerate(range(self.fewest_trends, len(columns) + 1)):
                    keys = f"trends={trends},deterministic={case}"
                    if self.copies > 1:
                        keys += f",copy={copy + 1}"
                    outputs[f"trace[{keys}]"] = trace[:, j].astype(np.float32)
                    if trends > 1:
                        outputs[f"max_eigen[{keys}]"] = max_eigen[:, j].astype(np.float32)
        return outputs


class RankBreaksNull(OnWalks):
    """From independent walks, the statistics for every number of trends when the deterministic terms break."""

    shares: list[list[Annotated[float, Field(gt=0, lt=1)]]] = Field(
        [[0.5, 0.5]], min_length=1, description="for each model, its regimes' shares of the observations"
    )
    cases: list[Case] = Field(list(CASES), min_length=1, description="the deterministic terms")

    def check(self, design: Design) -> None:
        for shares in self.shares:
            if len(shares) < 2 or abs(sum(shares) - 1) > 1e-6:
                raise InputError("Each model needs two or more shares, which add up to 1.", "shares")
            if design.n <= (needed := 2 * design.columns + 3 * len(shares)):
                raise InputError(f"{design.columns} walks and these breaks need n of at least {needed}.", "n")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        outputs = {}
        for shares, case in product(map(tuple, self.shares), self.cases):
            trace, max_eigen = statistics_with_breaks(samples, break_rows(shares, design.n), case)
            for d in range(design.columns):
                keys = f"trends={d + 1},deterministic={case},shares={name_of(shares)}"
                outputs[f"trace[{keys}]"] = trace[:, d].astype(np.float32)
                if d:
                    outputs[f"max_eigen[{keys}]"] = max_eigen[:, d].astype(np.float32)
        return outputs
