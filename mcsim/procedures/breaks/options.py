"""The options of the tests for several breaks, the keys of their distributions, and what the procedure offers."""

from typing import Literal

from mcsim.core.declaration import Command, Options, Procedure, option
from mcsim.core.options import MAX_DRAWS
from mcsim.procedures.common.options import TRIM, Seeded

Breaking = Literal["intercept", "slope", "regression"]
Behaviour = Literal["integrated", "drifting", "stationary"]
Correction = Literal["dols", "none"]
Choice = Literal["sequential", "bic"]

MAX_BREAKS = 5


class Breakable(Options):
    trim: float = option(TRIM, "the least share of the rows that a regime may have", above=0, below=0.5)
    breaking: Breaking = option("regression", "what may break: the intercept, the slopes, or both")


class SeveralBreaks(Options):
    max_breaks: int = option(
        MAX_BREAKS, "the most breaks to look for, as far as the trim allows", lowest=1, highest=10
    )


class BreakOptions(Seeded, Breakable, SeveralBreaks):
    regressors: Behaviour = option(
        "integrated",
        "whether the regressors have unit roots, unit roots and a drift, or neither",
        key={"name": "behaviour"},  # The generators' key `regressors` counts them.
    )
    correction: Correction | None = option(
        None,
        "dols adds leads and lags of the regressors' changes. It is the default unless they are stationary",
    )
    leads: int | None = option(
        None, "leads of the regressors' changes; by default the fourth root of n, rounded down"
    )
    lags: int | None = option(
        None, "lags of the regressors' changes; by default the fourth root of n, rounded down"
    )
    choose: Choice = option("sequential", "what chooses the number of breaks: the tests in turn, or BIC")
    level: float = option(0.05, "the level of the tests that choose the number of breaks", above=0, below=1)
    confidence: float = option(0.90, "the coverage of the interval for each date", above=0, below=1)
    draws: int = option(
        0, "the number of draws of a sieve bootstrap, which then replaces the tables", highest=MAX_DRAWS
    )


class RegressorKeys(Options):
    regressors: int = option(1, "the number of regressors besides the constant", highest=40)
    behaviour: Behaviour = option(
        "integrated", "whether the regressors are integrated, drift too, or are stationary"
    )


class ModelKeys(Breakable, RegressorKeys):
    pass


class SupfKeys(ModelKeys):
    n_breaks: int = option(1, "the number of breaks", lowest=1, highest=10)


class UdmaxKeys(SeveralBreaks, ModelKeys):
    pass


PROCEDURE = Procedure(
    commands={
        "breaks": Command(
            "result:break_test",
            BreakOptions,
            takes="series or equation",
            help="Count and date the breaks in a regression or a mean (Bai-Perron, Kejriwal-Perron).",
        )
    },
    methods={"break_test": "method:BreakTestMethod", "break_null": "method:BreakNull"},
    statistics={
        "break_supf": ("statistics:SUPF", SupfKeys),
        "udmax": ("statistics:UDMAX", UdmaxKeys),
        "break_sequential": ("statistics:SEQUENTIAL", SupfKeys),
        "break_adf": ("statistics:BREAK_ADF", RegressorKeys),
    },
)
