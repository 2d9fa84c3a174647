"""The options of the interval for the slope, and what the procedure offers."""

from typing import Literal

from mcsim.core.declaration import Command, Procedure, option
from mcsim.procedures.common.options import LeadsAndLags
from mcsim.regression.choices import RootTest

Variance = Literal["long_run", "ols"]


class SlopeOptions(LeadsAndLags):
    test: RootTest = option(
        "adf",
        "where the range of the regressor's root comes from",
        key={"kind": Literal["adf", "dfgls", "known"]},
    )
    level: float = option(0.90, "the interval's least coverage", above=0, below=1, key={"name": "confidence"})
    variance: Variance = option("long_run", "long_run allows autocorrelated errors, and ols does not")
    root_level: float | None = option(
        None,
        "the coverage of the interval for the root. By default it takes half of the risk",
        above=0,
        below=1,
    )
    refined: bool = option(
        False, "whether to narrow the interval for the root as far as the slope's own coverage allows"
    )


class SimulatedSlopeOptions(SlopeOptions):
    rho: float | None = option(None, "the root, where the test is known; by default the generator's")


PROCEDURE = Procedure(
    commands={
        "slope": Command(
            "result:slope_interval",
            SlopeOptions,
            takes="equation",
            help="Give an interval for a slope, assuming no exact unit root.",
        )
    },
    methods={"slope_interval": "method:SlopeBounds", "slope_null": "method:SlopeNull"},
)
