"""The options of the cointegrated VAR and of its tests, and what the procedure offers."""

from typing import Any

from mcsim.core.declaration import REQUIRED, Command, Procedure, option
from mcsim.procedures.common.options import Fitting, Hypothesis, OrdinarySystem, Resampled


class VecmModel(Fitting, OrdinarySystem):
    rank: Any = option(
        REQUIRED,
        "the number of relations, or one for each regime",
        reads="ranks",
        key={"kind": int | list[int]},
    )


class VecmOptions(Hypothesis, VecmModel):
    pass


class SimulatedLrOptions(Resampled, VecmModel):
    pass


class VecmCommandOptions(Resampled, VecmOptions):
    cause: Any = option((), "test Granger causality from this variable", reads="columns")
    effect: Any = option((), "test Granger causality to this variable", reads="columns")


PROCEDURE = Procedure(
    commands={
        "vecm": Command(
            "hypotheses:fit_and_test_vecm",
            VecmCommandOptions,
            takes="system",
            help="Fit a cointegrated VAR, and test restrictions and breaks.\n\nRestrictions are tested against "
            "the same model without them, and breaks against constant parameters.",
        )
    },
    methods={"vecm": "method:VecmEstimates", "vecm_lr": "method:VecmLikelihoodRatio"},
)
