"""The options of dynamic OLS."""

from mcsim.core.declaration import Procedure, option
from mcsim.procedures.common.options import AnyTrend, LongRunKernel
from mcsim.regression.choices import RootLags


class DolsOptions(LongRunKernel, AnyTrend):
    leads: RootLags | None = option(
        None,
        "leads of the regressors' changes, or a criterion; by default the fourth root of n, rounded down",
    )
    lags: RootLags | None = option(
        None, "lags of the regressors' changes, or a criterion; by default the fourth root of n, rounded down"
    )


PROCEDURE = Procedure(methods={"dols": "method:Dols"})
