"""The options of fully modified least squares."""

from mcsim.core.declaration import Options, Procedure, option
from mcsim.regression.choices import Kernel, Trend


class FmolsOptions(Options):
    trend: Trend = option(
        "c", "the terms in the regression: a constant, with a trend, or with its square too"
    )
    regressor_trend: Trend | None = option(
        None, "the terms in the regressors, if they are more. ct says that the regressors drift"
    )
    kernel: Kernel = option("qs", "the kernel of the long-run covariance. Lag j has weight w(j / bandwidth)")
    bandwidth: float | None = option(
        None,
        "the kernel's bandwidth. By default Andrews' (1991) plug-in, which depends on the series' units",
        above=0,
    )
    prewhiten: bool = option(
        True, "whether to filter the errors by a VAR(1) first (Andrews and Monahan 1992)"
    )


PROCEDURE = Procedure(methods={"fmols": "method:Fmols"})
