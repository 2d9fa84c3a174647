"""The interval for the slope in experiments."""

from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.procedures.common.method import (
    CheckedMethod,
    ProcedureMethod,
    count_regressors,
    takes,
    with_known_root,
)
from mcsim.procedures.root.belts import rho_of
from mcsim.procedures.root.options import UnitRootOptions
from mcsim.procedures.slope.compute import bounds_given_root, caveats, compute, regression_of
from mcsim.procedures.slope.options import SimulatedSlopeOptions
from mcsim.procedures.slope.refinement import RISKS, bounds_at_each_risk, lengths_of
from mcsim.regression.unit_root import check_length, unit_root_statistics


@takes(SimulatedSlopeOptions)
class SlopeBounds(CheckedMethod):
    """The Bonferroni interval of `slope_interval`; with test = "known" and rho = 1, that of dynamic OLS.
    Outputs: lower, upper; if refined, also the risks for rho: risk_lower, risk_upper and risk_explosive."""

    @classmethod
    def revision_for(cls, fixed: dict[str, Any]) -> int:
        """The second lets the cap on the prewhitening's roots grow with the sample, and puts a regressor's
        trend in the regression."""
        return 1 if (fixed.get("variance"), fixed.get("root_trend")) == ("ols", "c") else 2

    def check(self, design: Design) -> None:
        regression_of(design.n, count_regressors(design), self.options)
        if self.options.test == "known" and with_known_root(self.options, design).rho is None:
            raise InputError("The generator has no rho. Give it here.", "rho")
        if self.options.test == "known" and self.warned:
            raise InputError(
                "No public function takes the root as known, so none would warn. Remove it.", "warned"
            )

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options = with_known_root(self.options, design)
        regression = regression_of(design.n, count_regressors(design), options)
        if options.test == "known":
            lower, upper = bounds_given_root(samples, regression, options, options.rho)
            return {"lower": lower, "upper": upper, "status": singular_where_nan(lower)}
        found = compute(samples, regression, options)
        outputs = {"lower": found.lower, "upper": found.upper, "status": singular_where_nan(found.lower)}
        if options.refined:
            outputs |= {f"risk_{side}": risks for side, risks in found.risks._asdict().items()}
        return self.with_warned(outputs, lambda: caveats(samples, "x", regression, options, found))


@takes(UnitRootOptions)
class SlopeNull(ProcedureMethod):
    """For the refined interval's risks: how far each bound for the last column's root lies beyond the true one,
    times the column's length. Outputs such as gap[side=upper,risk=0.1]."""

    def check(self, design: Design) -> None:
        check_length(design.n, self.options.lags)
        if "rho" not in design.truth:
            raise InputError("This method needs a generator that has a rho.", "kind")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        x, options = samples[:, :, -1], self.options
        outputs: Outputs = {}
        statistics, _ = unit_root_statistics(x, options.test, options.trend, options.lags)
        bounds = bounds_at_each_risk(statistics, options.test, options.trend, design.n)
        for side, sign in (("lower", -1), ("upper", 1)):
            gaps = (
                sign
                * (rho_of(getattr(bounds, side), design.n) - design.truth["rho"])
                * lengths_of(x, options.trend)
            )
            outputs |= {
                f"gap[side={side},risk={risk}]": own.astype(np.float32)
                for risk, own in zip(RISKS, gaps, strict=True)
            }
        return outputs
