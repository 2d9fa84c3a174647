"""The tests for seasonal unit roots in experiments."""

from typing import Any, ClassVar

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.plugin import RESAMPLED, Design, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import singular_where_nan
from mcsim.procedures.common.method import BootstrapMethod, ProcedureMethod, takes
from mcsim.procedures.seasonal_root import compute
from mcsim.procedures.seasonal_root.compute import Hypothesis
from mcsim.procedures.seasonal_root.options import HegyModel, SeasonalRootOptions


@takes(SeasonalRootOptions)
class SeasonalRoot(BootstrapMethod):
    """The tests of `seasonal_root_test`, on the last column. Outputs: lags; each test's statistic under its
    name, such as zero or annual, with NAME_pvalue and, given draws, NAME_bootstrap_pvalue."""

    @classmethod
    def tail_of(cls, output: str, parameters: dict[str, Any]) -> str | None:
        """The semiannual test is a t ratio for quarters, but an F for months."""
        period = parameters.get("period", cls.model_fields["period"].default)
        hypothesis = compute.hypotheses(period).get(output)
        return hypothesis and ("lower" if hypothesis.is_t_ratio else "upper")

    def check(self, design: Design) -> None:
        compute.check(design.n, self.options.period, self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        series, options, period = samples[:, :, -1], self.options, self.options.period
        fitted, hypotheses = compute.fit(series, period, options), compute.hypotheses(period)
        pvalues = compute.pvalues_of(fitted, design.n, period, options)
        outputs = {"lags": fitted.lags, "status": singular_where_nan(fitted.coefficients[:, 0])}
        for name, hypothesis in hypotheses.items():
            outputs |= {name: fitted.statistic(hypothesis), f"{name}_pvalue": pvalues[name]}
        if self.warp:
            draws = np.full((len(series), len(hypotheses)), np.nan)
            for s in np.flatnonzero(~np.isnan(fitted.coefficients[:, 0])):
                draws[s] = next(iter(compute.bootstrap_extremes(series[s], period, options, rng).T), np.nan)
            for (name, hypothesis), own in zip(hypotheses.items(), draws.T, strict=True):
                outputs[RESAMPLED + name] = -own if hypothesis.is_t_ratio else own
            return outputs
        resampled = None
        if options.draws:
            observed = compute.extremes(fitted, period)
            resampled = np.full_like(observed, np.nan)
            for s in np.flatnonzero(~np.isnan(observed[:, 0])):
                resampled[s] = bootstrap_pvalue(
                    observed[s], compute.bootstrap_extremes(series[s], period, options, rng)
                )
            outputs |= {
                f"{name}_bootstrap_pvalue": own for name, own in zip(hypotheses, resampled.T, strict=True)
            }
        return self.with_warned(
            outputs, lambda: compute.caveats(series, "x", period, options, pvalues, resampled)
        )


@takes(HegyModel)
class SeasonalRootNull(ProcedureMethod):
    """The statistics without lags, for tabulation, in the series whose seasonal differences are the first column.
    For quarters, also the paper's t3 and t4, the two t ratios of the annual pair."""

    tails: ClassVar = {"hegy_t": "lower", "hegy_f": "upper", "t3": "lower"}

    def check(self, design: Design) -> None:
        compute.check(design.n + self.options.period, self.options.period, self._without_lags())

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        period, outputs = self.options.period, {}
        fitted = compute.fit(compute.seasonal_walks(samples[:, :, 0], period), period, self._without_lags())
        # All the pairs have one limit. The middle one stands for them, and is the only one of quarters.
        pair = "annual" if period == 4 else "3_a_year"
        for name, hypothesis in compute.hypotheses(period).items():
            if hypothesis.frequency != "pair" or name == pair:
                output = "hegy_t" if hypothesis.is_t_ratio else "hegy_f"
                outputs[f"{output}[frequency={hypothesis.frequency}]"] = fitted.statistic(hypothesis)
        if period == 4:
            outputs |= {f"t{j + 2}": fitted.statistic(Hypothesis(slice(j, j + 1), "zero")) for j in (1, 2)}
        return {name: values.astype(np.float32) for name, values in outputs.items()}

    def _without_lags(self) -> SeasonalRootOptions:
        return SeasonalRootOptions(**vars(self.options), lags=0)
