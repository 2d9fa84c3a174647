"""The tests for a unit root in experiments."""

from typing import Annotated, Any, ClassVar, get_args

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.plugin import RESAMPLED, Design, Method, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import singular_where_nan
from mcsim.procedures.common.method import BootstrapMethod, takes
from mcsim.procedures.unit_root import compute
from mcsim.procedures.unit_root.kernels import break_ratios
from mcsim.procedures.unit_root.null_statistics import point_optimal_statistics, scaled_coefficients
from mcsim.procedures.unit_root.options import UnitRootTestOptions
from mcsim.procedures.unit_root.statistics import TRIMS
from mcsim.regression.choices import Polynomial, RootTrend
from mcsim.regression.unit_root import check_length, unit_root_statistics


@takes(UnitRootTestOptions)
class UnitRootTestMethod(BootstrapMethod):
    """The test of `unit_root_test`, on the last column. Outputs: statistic, pvalue, lags; with a shift,
    break_date; with draws, bootstrap_pvalue."""

    tails: ClassVar = {"statistic": "lower"}

    def check(self, design: Design) -> None:
        compute.check(design.n, self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        series, options = samples[:, :, -1], self.options
        found = compute.ratios(series, options)
        pvalues = compute.pvalues_of(found, design.n, options)
        outputs = {
            "statistic": found.statistics,
            "pvalue": pvalues,
            "lags": found.lags,
            "status": singular_where_nan(found.statistics),
        }
        if found.paths is not None:
            outputs["break_date"] = found.paths.argmin(axis=1)
        if options.draws:
            name = RESAMPLED + ("statistic" if self.warp else "pvalue")
            outputs[name] = np.full(len(series), np.nan)
            for s in np.flatnonzero(~np.isnan(found.statistics)):
                draws = compute.bootstrap_ratios(series[s], options, rng)
                pvalue = bootstrap_pvalue(-found.statistics[s], -draws)
                outputs[name][s] = next(iter(draws), np.nan) if self.warp else pvalue
        return self.with_warned(
            outputs,
            lambda: compute.caveats(series, "x", options, found, pvalues, outputs.get("bootstrap_pvalue")),
        )


class UnitRootNull(Method):
    """From one random walk, every statistic without lags, for tabulation. The walk is given a start at zero, so
    that each regression has n rows."""

    tails: ClassVar = dict.fromkeys(("adf", "za", "dfgls", "point_optimal", "zivot_andrews"), "lower")

    trims: list[Annotated[float, Field(gt=0, lt=0.5)]] = Field(
        list(TRIMS), description="those of Zivot and Andrews' test"
    )

    def check(self, design: Design) -> None:
        check_length(design.n + 1, 0)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        series, outputs = np.column_stack([np.zeros(len(samples)), samples[:, :, -1]]), {}
        for trend in get_args(Polynomial):
            outputs[f"adf[trend={trend}]"] = unit_root_statistics(series, "adf", trend, 0)[0]
            outputs[f"za[trend={trend}]"] = scaled_coefficients(series, trend)
        for trend in get_args(RootTrend):
            outputs[f"point_optimal[trend={trend}]"] = point_optimal_statistics(series, trend)
            outputs[f"dfgls[trend={trend}]"] = unit_root_statistics(series, "dfgls", trend, 0)[0]
        if self.trims:
            paths = break_ratios(series, np.zeros(len(series), np.int64))
            for trim in self.trims:
                smallest = paths[:, :, compute.within_trim(paths, trim)].min(axis=2).T
                outputs |= {
                    f"zivot_andrews[shift={shift},trim={trim}]": own
                    for shift, own in zip(compute.SHIFTS, smallest, strict=True)
                }
        return {name: values.astype(np.float32) for name, values in outputs.items()}
