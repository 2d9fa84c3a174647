"""The fixed-regressor bootstrap in experiments."""

from typing import Any, ClassVar

from mcsim.core.arrays import Floats
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.bootstrap.compute import break_test_for, caveats, compute
from mcsim.procedures.bootstrap.options import BootstrapOptions
from mcsim.procedures.common.method import CheckedMethod, count_regressors, takes, with_known_root


@takes(BootstrapOptions)
class Bootstrap(CheckedMethod):
    """Miyanishi's (2009) bootstrap of the F test for a break, as in `bootstrap_test`. Outputs: statistic,
    pvalue, break_date; rho_lower and rho_upper where there is an interval for rho."""

    tails: ClassVar = {"statistic": "upper"}

    @classmethod
    def revision_for(cls, fixed: dict[str, Any]) -> int:
        """The second lets the cap on the sieve's roots grow with the sample."""
        return 1 if fixed.get("errors") in ("iid", "wild") else 2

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
        outputs["status"] = singular_where_nan(found.statistics)
        return self.with_warned(
            outputs, lambda: caveats(samples, variable_names(design.columns)[1:], options)
        )
