"""The options of the tests for seasonal unit roots, the keys of their distributions, and what the procedure offers."""

from typing import Literal

from mcsim.core.declaration import REQUIRED, Command, Options, Procedure, option
from mcsim.core.errors import InputError
from mcsim.procedures.common.options import Sieved
from mcsim.regression.choices import RootLags

HegyTrend = Literal["n", "c", "ct"]

_PERIOD = "the number of seasons, 4 or 12"


class HegyModel(Options):
    period: int | None = option(REQUIRED, _PERIOD, key={"kind": int, "default": 4})
    trend: HegyTrend = option("c", "the deterministic terms: none, a constant, or a linear trend too")
    seasonal: bool = option(True, "whether each season has its own constant")

    def check_model(self) -> None:
        if self.period not in (4, 12):
            raise InputError(
                f"The tests are for quarters or months. Give period 4 or 12, not {self.period}.", "period"
            )
        if self.seasonal and self.trend == "n":
            raise InputError(
                "Seasonal dummies include a constant. Turn seasonal off too, or keep the constant.", "trend"
            )


class SeasonalRootOptions(Sieved, HegyModel):
    period: int | None = option(
        None, f"{_PERIOD}; by default that of the dates", key={"kind": int, "default": 4, "help": _PERIOD}
    )
    lags: RootLags = option("bic", "the number of lagged seasonal differences, or a criterion to choose it")


class HegyTKeys(HegyModel):
    frequency: Literal["zero", "highest"] = option("zero", "that of the root 1, or of the root -1")


class HegyFKeys(HegyModel):
    frequency: Literal["pair", "seasonal", "all"] = option(
        "pair", "any one pair of complex roots, all the seasonal roots, or all the roots"
    )


PROCEDURE = Procedure(
    commands={
        "seasonal-root": Command(
            "result:seasonal_root_test",
            SeasonalRootOptions,
            takes="series",
            help="Test a quarterly or monthly series for unit roots at each frequency (HEGY).",
        )
    },
    methods={"seasonal_root": "method:SeasonalRoot", "seasonal_root_null": "method:SeasonalRootNull"},
    statistics={"hegy_t": ("statistics:HEGY_T", HegyTKeys), "hegy_f": ("statistics:HEGY_F", HegyFKeys)},
)
