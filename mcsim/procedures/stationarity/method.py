"""The tests of stationarity in experiments."""

from typing import Any, ClassVar, get_args

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import RESAMPLED, Design, Method, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.common.method import BootstrapMethod, takes
from mcsim.procedures.stationarity import compute
from mcsim.procedures.stationarity.kernels import nested_statistics
from mcsim.procedures.stationarity.options import StationarityOptions
from mcsim.procedures.stationarity.statistics import SPARE_ROWS
from mcsim.regression.choices import TERMS, Polynomial


@takes(StationarityOptions)
class Stationarity(BootstrapMethod):
    """The test of `stationarity_test`: KPSS on a single column, and Shin's of the first on any others. Outputs:
    statistic, pvalue, bandwidth; with draws, bootstrap_pvalue."""

    tails: ClassVar = {"statistic": "upper"}

    alone: bool = Field(False, description="test the first column alone, whatever others there are")

    def check(self, design: Design) -> None:
        compute.regression_of(design.n, 0 if self.alone else design.columns - 1, self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options, samples = self.options, samples[:, :, :1] if self.alone else samples
        regression = compute.regression_of(design.n, samples.shape[2] - 1, options)
        tested = compute.compute(samples, regression, options)
        outputs = {
            "statistic": tested.statistics,
            "pvalue": tested.null.pvalue(tested.statistics),
            "bandwidth": tested.bandwidths,
            "status": singular_where_nan(tested.statistics),
        }
        if options.draws:
            name = RESAMPLED + ("statistic" if self.warp else "pvalue")
            outputs[name] = np.full(len(samples), np.nan)
            for s in np.flatnonzero(~np.isnan(tested.statistics)):
                draws = compute.bootstrap_statistics(
                    samples[s], tested.residuals[s], regression, options, rng
                )
                pvalue = bootstrap_pvalue(tested.statistics[s], draws)
                outputs[name][s] = next(iter(draws), np.nan) if self.warp else pvalue
        return self.with_warned(
            outputs, lambda: compute.caveats(samples, variable_names(design.columns), options, tested)
        )


class StationarityNull(Method):
    """From noise and random walks, the statistic for every number of regressors, for tabulation."""

    tails: ClassVar = {"kpss": "upper"}

    trends: list[Polynomial] = Field(
        list(get_args(Polynomial)), min_length=1, description="the deterministic terms"
    )

    def check(self, design: Design) -> None:
        if design.n < (needed := design.columns - 1 + SPARE_ROWS):
            raise InputError(f"With {design.columns - 1} regressors, n must be at least {needed}.", "n")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        return {
            f"kpss[trend={trend},regressors={count}]": statistics.astype(np.float32)
            for trend in self.trends
            for count, statistics in enumerate(
                nested_statistics(np.ascontiguousarray(samples), TERMS[trend]).T
            )
        }
