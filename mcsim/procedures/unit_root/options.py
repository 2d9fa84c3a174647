"""The options of the tests for a unit root, the keys of their distributions, and what the procedure offers."""

from typing import Literal

from mcsim.core.declaration import Command, Options, Procedure, option
from mcsim.procedures.common.options import AnyTrend, Sieved, Trimmed
from mcsim.regression.choices import LagRule, RootTest, RootTrend

Shift = Literal["level", "trend", "both"]


class UnitRootTestOptions(Sieved, Trimmed, AnyTrend):
    test: RootTest = option(
        "adf", "the t ratio: the ADF, or the DF-GLS of Elliott, Rothenberg and Stock (1996)"
    )
    lags: LagRule = option("bic", "the number of lagged differences, or a criterion to choose it")
    shift: Shift | None = option(
        None,
        "what may break under the alternative, for Zivot and Andrews' test, which always has a linear trend",
    )


class DfglsKeys(Options):
    trend: RootTrend = option("c", "a constant, or a linear trend too")


class ZivotAndrewsKeys(Trimmed):
    shift: Shift = option("level", "what breaks")


PROCEDURE = Procedure(
    commands={
        "unit-root": Command(
            "result:unit_root_test",
            UnitRootTestOptions,
            takes="series",
            help="Test a series for a unit root (ADF, DF-GLS, Zivot-Andrews).",
        )
    },
    methods={"unit_root_test": "method:UnitRootTestMethod", "unit_root_null": "method:UnitRootNull"},
    statistics={
        "dfgls": ("statistics:DFGLS", DfglsKeys),
        "zivot_andrews": ("statistics:ZIVOT_ANDREWS", ZivotAndrewsKeys),
    },
)
