"""The interval for the slope in experiments."""

from typing import Any

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.procedures.common.method import ProcedureMethod, count_regressors, takes, with_known_root
from mcsim.procedures.slope.compute import bonferroni_bounds, bounds_given_root, regression_of
from mcsim.procedures.slope.options import SimulatedSlopeOptions


@takes(SimulatedSlopeOptions)
class SlopeBounds(ProcedureMethod):
    """The Bonferroni interval of `slope_interval`; with test = "known" and rho = 1, that of dynamic OLS.
    Outputs: lower, upper."""

    def check(self, design: Design) -> None:
        regression_of(design.n, count_regressors(design), self.options)
        if self.options.test == "known" and with_known_root(self.options, design).rho is None:
            raise InputError("The generator has no rho. Give it here.", "rho")

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options = with_known_root(self.options, design)
        regression = regression_of(design.n, count_regressors(design), options)
        if options.test == "known":
            lower, upper = bounds_given_root(samples, regression, options, options.rho)
        else:
            lower, upper = bonferroni_bounds(samples, regression, options)
        return {"lower": lower, "upper": upper, "status": singular_where_nan(lower)}
