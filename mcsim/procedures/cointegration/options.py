"""The options of the residual-based tests, the keys of their distributions, and what the procedure offers."""

from typing import Literal

from mcsim.core.declaration import Command, Procedure, option
from mcsim.procedures.common.options import AnyTrend, Sieved, Trimmed
from mcsim.regression.choices import LagRule

Shift = Literal["level", "regime"]


class Relation(Trimmed, AnyTrend):
    n_breaks: int = option(0, "how many breaks the relation may have, at unknown dates", highest=2)
    shift: Shift = option("regime", "what a break changes: the constant alone, or every coefficient")


class CointegrationOptions(Sieved, Relation):
    lags: LagRule = option("bic", "the ADF's number of lagged differences, or a criterion to choose it")
    bandwidth: float | None = option(
        None,
        "that of the Bartlett kernel in Zt and Za, which gives lag j the weight 1 - j / bandwidth. By default "
        "it is chosen from the data",
        above=0,
    )


class ResidualKeys(Relation):
    regressors: int = option(0, "the number of integrated regressors", highest=40)


PROCEDURE = Procedure(
    commands={
        "cointegration": Command(
            "result:cointegration_test",
            CointegrationOptions,
            takes="equation",
            help="Test a regression for cointegration, with up to two breaks (Engle-Granger, Gregory-Hansen).",
        )
    },
    methods={"cointegration": "method:Cointegration", "cointegration_null": "method:CointegrationNull"},
    statistics={name: (f"statistics:{name.upper()}", ResidualKeys) for name in ("adf", "zt", "za")},
)
