"""The options of fully modified least squares."""

from mcsim.core.declaration import Procedure, option
from mcsim.procedures.common.options import LongRunKernel
from mcsim.regression.choices import Trend


class FmolsOptions(LongRunKernel):
    trend: Trend = option(
        "c", "the terms in the regression: a constant, with a trend, or with its square too"
    )
    regressor_trend: Trend | None = option(
        None, "the terms in the regressors, if they are more. ct says that the regressors drift"
    )


PROCEDURE = Procedure(methods={"fmols": "method:Fmols"})
