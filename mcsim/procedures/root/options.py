"""The options of the interval for the largest root, and what the procedure offers."""

from mcsim.core.declaration import Command, Options, Procedure, option
from mcsim.regression.choices import RootLags, RootTest, RootTrend


class UnitRootOptions(Options):
    test: RootTest = option(
        "adf", "the t ratio: the ADF, or the DF-GLS of Elliott, Rothenberg and Stock (1996)"
    )
    trend: RootTrend = option("c", "a constant, or a linear trend too, which a drifting series needs")
    lags: RootLags | None = option(
        None,
        "the number of lagged differences, or a criterion to choose it; bic by default",
        key={"default": "bic"},
    )


class RootOptions(UnitRootOptions):
    level: float = option(0.95, "the interval's coverage", above=0, below=1, key={"name": "confidence"})


PROCEDURE = Procedure(
    commands={
        "root": Command(
            "result:root_interval",
            RootOptions,
            takes="series",
            help="Give an interval for a series' largest root (Stock).",
        )
    },
    methods={"unit_root": "method:UnitRoot", "root_interval": "method:RootBounds"},
)
