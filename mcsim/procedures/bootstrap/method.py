"""The fixed-regressor bootstrap in experiments."""

from typing import Any, ClassVar

from mcsim.core.arrays import Floats
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.procedures.bootstrap.compute import break_test_for, compute
from mcsim.procedures.bootstrap.options import BootstrapOptions
from mcsim.procedures.common.method import ProcedureMethod, count_regressors, takes, with_known_root


@takes(BootstrapOptions)
class Bootstrap(ProcedureMethod):
    """Miyanishi's (2009) bootstrap of the F test for a break, as in `bootstrap_test`. Outputs: statistic,
    pvalue, break_date; rho_lower and rho_upper where there is an interval for rho."""

    tails: ClassVar = {"statistic": "upper"}

    @property
    def is_random(self) -> bool:
        return True

    def check(self, design: Design) -> None:
        break_test_for(design.n, count_regressors(design), with_known_root(self.options, design))

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options = with_known_root(self.options, design)
        found = compute(samples, break_test_for(design.n, count_regressors(design), options), options, rng)
        outputs = {
            "statistic": found.statistics,
            "pvalue": found.pvalues,
            "break_date": found.first_date + found.paths.argmax(axis=1),
        }
        if options.has_interval and found.roots:
            outputs["rho_lower"], outputs["rho_upper"] = found.roots
        return outputs | {"status": singular_where_nan(found.statistics)}
