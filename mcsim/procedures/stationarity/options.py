"""The options of the tests of stationarity, the keys of their distribution, and what the procedure offers."""

from mcsim.core.declaration import Command, Procedure, option
from mcsim.procedures.common.options import AnyTrend, Sieved


class StationarityOptions(Sieved, AnyTrend):
    bandwidth: float | None = option(
        None,
        "that of the Bartlett kernel, which gives lag j the weight 1 - j / bandwidth. By default it is chosen "
        "from the data",
        above=0,
    )
    leads: int | None = option(
        None, "leads of the regressors' changes; by default the fourth root of n, rounded down"
    )
    lags: int | None = option(
        None, "lags of the regressors' changes; by default the fourth root of n, rounded down"
    )


class KpssKeys(AnyTrend):
    regressors: int = option(0, "the number of integrated regressors", highest=40)


PROCEDURE = Procedure(
    commands={
        "stationarity": Command(
            "result:stationarity_test",
            StationarityOptions,
            takes="series or equation",
            help="Test a series for stationarity (KPSS), or with --x a regression for cointegration (Shin).",
        )
    },
    methods={"stationarity": "method:Stationarity", "stationarity_null": "method:StationarityNull"},
    statistics={"kpss": ("statistics:KPSS", KpssKeys)},
)
