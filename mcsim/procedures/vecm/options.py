"""The options of the cointegrated VAR and of its tests, and what the procedure offers."""

from typing import Any

from mcsim.core.declaration import REQUIRED, Command, Options, Procedure, option
from mcsim.core.errors import InputError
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


class LrOptions(Resampled):
    double: bool = option(
        False,
        "use the fast double bootstrap, with the bias taken out of alpha. It is more accurate in short regimes, "
        "and needs draws",
    )

    def check_draws(self) -> None:
        if self.double and not self.draws:
            raise InputError(
                "The double bootstrap needs draws. Set draws too, for instance to 999.", "double"
            )


class SimulatedLrOptions(LrOptions, VecmModel):
    pass


class Saving(Options):
    save_study: Any = option(
        None,
        "write an experiment for the size and power of the tests in samples like these data",
        reads="file",
    )


class VecmCommandOptions(Saving, LrOptions, VecmOptions):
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
