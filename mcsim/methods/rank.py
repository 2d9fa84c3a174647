"""Tests of the cointegrating rank, and their statistics under the null hypothesis for tabulation."""

from functools import cache, partial
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Method, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import NOT_CONVERGED, OK, SINGULAR
from mcsim.distributions.rank import distribution
from mcsim.distributions.seasonal_rank import at_any_frequency
from mcsim.methods.system_options import Bootstrapped, Ordinary, Quarterly, SystemMethod
from mcsim.systems.bootstrap import bootstrap
from mcsim.systems.model import Model
from mcsim.systems.rank import both_statistics, model_of_rank, traces
from mcsim.systems.rank_null import WalkMoments
from mcsim.systems.regressors import Frequency, Regressors

# Looking a distribution up takes as long as testing twenty samples.
_johansen_null, _seasonal_null = cache(distribution), cache(at_any_frequency)


class _OfRank(SystemMethod):
    tails: ClassVar = dict.fromkeys(("trace", "max_eigen"), "upper")

    rank: int = Field(0, ge=0, description="the rank under the null hypothesis")

    def check(self, design: Design) -> None:
        if self.rank >= design.columns:
            raise InputError(
                f"The null rank must be below the number of variables, {design.columns}.", "rank"
            )
        super().check(design)


class RankTest(Ordinary, _OfRank, Bootstrapped):
    """Johansen's trace and maximum-eigenvalue tests of one rank, with asymptotic and bootstrap p-values."""

    def prepare(self, regressors: Regressors) -> Model:
        return model_of_rank(regressors, self.rank)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        model: Model = self.prepared(design)
        statistic = partial(both_statistics, model.regressors, self.rank)
        values, names, trends = statistic(samples), ("trace", "max_eigen"), design.columns - self.rank
        outputs = {"status": np.where(np.isfinite(values[:, 0]), OK, SINGULAR)}
        for name, own in zip(names, values.T, strict=True):
            null = _johansen_null(name, None, trends=trends, deterministic=self.deterministic)
            outputs |= {name: own, f"{name}_pvalue": null.pvalue(own)}
        if self.draws:
            pvalues = np.full_like(values, np.nan)
            for s in np.flatnonzero(outputs["status"] == OK):
                draws = bootstrap(model.fit(samples[s]), statistic, self.draws, self.errors, rng)
                pvalues[s] = bootstrap_pvalue(values[s], draws.T)
            outputs.update(zip((f"{name}_bootstrap_pvalue" for name in names), pvalues.T, strict=True))
        return outputs


class SeasonalRankTest(Quarterly, _OfRank):
    """The trace test of one rank at one frequency of quarterly data."""

    frequency: Frequency = Field("annual", description="the frequency that is tested")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        trace = traces(self.prepared(design), samples, self.frequency)[:, self.rank]
        null = _seasonal_null(self.frequency, design.columns - self.rank, self.deterministic, self.seasonal)
        failure = NOT_CONVERGED if self.frequency == "annual" else SINGULAR
        return {
            "trace": trace,
            "pvalue": null.pvalue(trace),
            "status": np.where(np.isfinite(trace), OK, failure),
        }


class _OnWalks(Method):
    tails: ClassVar = dict.fromkeys(("trace", "max_eigen"), "upper")

    def check(self, design: Design) -> None:
        if design.n <= 2 * design.columns + 4:
            raise InputError(f"{design.columns} walks need n of at least {2 * design.columns + 4}.", "n")


class RankNull(_OnWalks):
    """From independent walks, Johansen's statistics for every number of trends and deterministic case."""

    copies: int = Field(1, ge=1, description="repeat one and two trends on this many pairs of walks")

    def check(self, design: Design) -> None:
        super().check(design)
        if self.copies > max(design.columns // 2, 1):
            raise InputError(f"{self.copies} copies need {2 * self.copies} walks.", "copies")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        moments, outputs = WalkMoments(samples), {}
        for copy in range(self.copies):
            columns = range(2 * copy, 2 * copy + 2) if copy else range(design.columns)
            for case, trace, max_eigen in moments.johansen(columns):
                for d in range(len(columns)):
                    keys = f"trends={d + 1},deterministic={case}" + f",copy={copy + 1}" * (self.copies > 1)
                    outputs[f"trace[{keys}]"] = trace[:, d].astype(np.float32)
                    if d:
                        outputs[f"max_eigen[{keys}]"] = max_eigen[:, d].astype(np.float32)
        return outputs


class SeasonalRankNull(_OnWalks):
    """From independent walks, two for each trend, the trace statistics of the seasonal frequencies."""

    def check(self, design: Design) -> None:
        super().check(design)
        if design.columns < 2:
            raise InputError("A complex walk takes two real ones. Use at least two columns.")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        moments, trends = WalkMoments(samples), design.columns // 2
        return {
            f"trace[frequency={frequency},seasonal={case},trends={d + 1}]": trace[:, d].astype(np.float32)
            for frequency, cases in (("semiannual", moments.semiannual), ("annual", moments.annual))
            for case, trace in cases(trends)
            for d in range(trends)
        }
