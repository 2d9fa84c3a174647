"""Unit-root statistics, and the interval for the root, of a sample's last column."""

from typing import Any, ClassVar

from mcsim.core.arrays import Floats
from mcsim.core.plugin import Design, Outputs
from mcsim.core.status import singular_where_nan
from mcsim.procedures.common.method import CheckedMethod, ProcedureMethod, takes
from mcsim.procedures.root.compute import caveats, compute
from mcsim.procedures.root.options import RootOptions, UnitRootOptions
from mcsim.regression.unit_root import check_length, unit_root_statistics


@takes(UnitRootOptions)
class UnitRoot(ProcedureMethod):
    """The ADF or DF-GLS t ratio of the last column. Output: statistic."""

    tails: ClassVar = {"statistic": "lower"}

    def check(self, design: Design) -> None:
        check_length(design.n, self.options.lags)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options = self.options
        statistics, _ = unit_root_statistics(samples[:, :, -1], options.test, options.trend, options.lags)
        return {"statistic": statistics, "status": singular_where_nan(statistics)}


@takes(RootOptions)
class RootBounds(UnitRoot, CheckedMethod):
    """The interval for the last column's largest root, as in `root_interval`. Outputs: lower, upper."""

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        roots = compute(samples[:, :, -1], self.options)
        outputs = {"lower": roots.lower, "upper": roots.upper, "status": singular_where_nan(roots.lower)}
        return self.with_warned(outputs, lambda: caveats(samples[:, :, -1], "x", self.options))
