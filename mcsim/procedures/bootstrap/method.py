"""The fixed-regressor bootstrap in experiments."""

from typing import Any, ClassVar

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import RESAMPLED, Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.bootstrap.compute import break_test_for, caveats, compute, with_one_draw
from mcsim.procedures.bootstrap.options import BootstrapOptions
from mcsim.procedures.common.method import BootstrapMethod, count_regressors, takes, with_known_root


@takes(BootstrapOptions)
class Bootstrap(BootstrapMethod):
    """Miyanishi's (2009) bootstrap of the F test for a break, as in `bootstrap_test`. Outputs: statistic,
    pvalue, break_date; rho_lower and rho_upper where there is an interval for rho. At warp speed: statistic and
    bootstrap_statistic."""

    tails: ClassVar = {"statistic": "upper"}

    @classmethod
    def revision_for(cls, fixed: dict[str, Any]) -> int:
        """The second lets the cap on the sieve's roots grow with the sample."""
        return 1 if fixed.get("errors") in ("iid", "wild") else 2

    def check(self, design: Design) -> None:
        break_test_for(design.n, count_regressors(design), with_known_root(self.options, design))
        if self.warp and self.options.charged:
            raise InputError(
                'Warp speed cannot add to the p-value. Remove it, or use rule = "paper".', "warp"
            )

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options = with_known_root(self.options, design)
        test = break_test_for(design.n, count_regressors(design), options)
        if self.warp:
            statistics, draws = with_one_draw(samples, test, options, rng)
            status = singular_where_nan(statistics)
            return {"statistic": statistics, RESAMPLED + "statistic": draws, "status": status}
        found = compute(samples, test, options, rng)
        outputs = {
            "statistic": found.statistics,
            "pvalue": found.pvalues,
            "break_date": found.first_date + found.paths.argmax(axis=1),
        }
        if options.has_interval and found.roots:
            outputs["rho_lower"], outputs["rho_upper"] = found.roots
        outputs["status"] = singular_where_nan(found.statistics)
        return self.with_warned(
            outputs, lambda: caveats(samples, variable_names(design.columns)[1:], options)
        )
