"""Seasonal cointegration in experiments."""

from typing import Any

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import NOT_CONVERGED, OK, SINGULAR
from mcsim.procedures.common.method import takes
from mcsim.procedures.common.system_methods import FittingMethod
from mcsim.procedures.rank.method import OfNullRank, OnWalks
from mcsim.procedures.seasonal.compute import caveats
from mcsim.procedures.seasonal.options import SeasonalOptions, SeasonalRankOptions, SimulatedLrOptions
from mcsim.procedures.seasonal.statistics import at_any_frequency
from mcsim.procedures.vecm.method import Estimates, LikelihoodRatio
from mcsim.systems.choices import Frequency
from mcsim.systems.model import Model
from mcsim.systems.rank import traces
from mcsim.systems.rank_null import WalkMoments
from mcsim.systems.regressors import Regressors
from mcsim.systems.specification import at_frequency


@takes(SeasonalRankOptions)
class SeasonalRank(OfNullRank):
    """The trace test of one rank at one frequency of quarterly data."""

    frequency: Frequency = Field("annual", description="the frequency that is tested")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        trace, trends = (
            traces(self.prepared(design), samples, self.frequency)[:, self.rank],
            design.columns - self.rank,
        )
        null = at_any_frequency(self.frequency, trends, self.options.deterministic, self.options.seasonal)
        failure = NOT_CONVERGED if self.frequency == "annual" else SINGULAR
        outputs = {
            "trace": trace,
            "pvalue": null.pvalue(trace),
            "status": np.where(np.isfinite(trace), OK, failure),
        }
        return self.with_warned(outputs, lambda: caveats(self.prepared(design), samples, self.options))


class SeasonalRankNull(OnWalks):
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


class _AtFrequency(FittingMethod):
    frequency: Frequency | None = Field(
        None, description="fit only this one, the others being free in each regime; by default all jointly"
    )

    def model(self, regressors: Regressors, hypothesis: Any) -> Model:
        model = super().model(regressors, hypothesis)
        return model if self.frequency is None else at_frequency(model, self.frequency)


@takes(SeasonalOptions)
class SeasonalEstimates(_AtFrequency, Estimates):
    """Estimates of a seasonal cointegrated VAR, named as in restrictions: annual.beta1[y2].real@1."""


@takes(SimulatedLrOptions)
class SeasonalLikelihoodRatio(_AtFrequency, LikelihoodRatio):
    """Likelihood-ratio test of restrictions or breaks in a seasonal cointegrated VAR."""
