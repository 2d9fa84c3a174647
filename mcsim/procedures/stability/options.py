"""The options of Hansen's tests, the keys of their distributions, and what the procedure offers."""

from typing import Any, Literal

from mcsim.core.declaration import REQUIRED, Command, Options, Procedure, option
from mcsim.procedures.common.options import Trimmed
from mcsim.procedures.fmols.options import FmolsOptions

Source = Literal["surface", "refitted", "printed"]


class _Sourced(Options):
    source: Source = option(
        "surface", "where p-values come from: surfaces for this sample size, or Hansen's cubics", key=False
    )


class StabilityOptions(_Sourced, Trimmed, FmolsOptions):
    known_date: Any = option(
        None,
        "also test for a new regime from this period. That is valid only if it was chosen without looking at the data",
        key=False,
        reads="date",
    )


class StabilityKeys(_Sourced, Trimmed):
    m2: int = option(REQUIRED, "the number of stochastic trends among the regressors", highest=40)
    p: int = option(0, "the highest power of time in the regression or the regressors", highest=4)
    equations: int = option(1, "the number of equations", lowest=1, highest=40)


PROCEDURE = Procedure(
    commands={
        "stability": Command(
            "result:stability_test",
            StabilityOptions,
            takes="equation",
            help="Test a cointegrating regression for stability (Hansen).\n\nPrints the fully modified estimates, "
            "SupF, MeanF and Lc, and the likeliest date of a break. Repeat --y for several equations.",
        )
    },
    methods={"stability": "method:Stability", "stability_null": "method:StabilityNull"},
    statistics={
        "supf": ("statistics:SUPF", StabilityKeys),
        "meanf": ("statistics:MEANF", StabilityKeys),
        "lc": ("statistics:LC", StabilityKeys),
    },
)
