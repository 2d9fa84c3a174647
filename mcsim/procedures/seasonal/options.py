"""The options of seasonal cointegration, the keys of its distribution, and what the procedure offers."""

from typing import Any, Literal

from mcsim.core.declaration import REQUIRED, Command, Options, Procedure, option
from mcsim.procedures.common.options import Fitting, Hypothesis, QuarterlySystem, RankLevel
from mcsim.procedures.vecm.options import LrOptions, Saving
from mcsim.systems.choices import MAX_TRENDS, Dummies

Estimator = Literal["joint", "separate"]


class SeasonalRankOptions(RankLevel, QuarterlySystem):
    pass


class SeasonalModel(Fitting, QuarterlySystem):
    ranks: Any = option(
        REQUIRED,
        "the ranks at the zero, semiannual and annual frequencies. Each may be a list with one for each regime",
        reads="ranks",
        key={"kind": int | list[int | list[int]]},
        flag={"default": None},
    )


class SeasonalOptions(Hypothesis, SeasonalModel):
    method: Estimator = option(
        "joint", "maximum likelihood, or the paper's one frequency at a time", key=False
    )


class SimulatedLrOptions(LrOptions, SeasonalModel):
    pass


class SeasonalCommandOptions(Saving, LrOptions, RankLevel, SeasonalOptions):
    pass


class SeasonalKeys(Options):
    trends: int = option(REQUIRED, "the number of variables less the rank", lowest=1, highest=MAX_TRENDS // 2)
    frequency: Literal["semiannual", "annual"] = option("annual", "the frequency that is tested")
    seasonal: Dummies = option("none", "how the dummies enter. Unrestricted ones are taken to cause no trend")


PROCEDURE = Procedure(
    commands={
        "seasonal": Command(
            "hypotheses:choose_ranks_or_fit",
            SeasonalCommandOptions,
            takes="system",
            help="Test or fit seasonal cointegration in quarterly data.\n\nWithout --ranks, test the rank at each "
            "frequency. With it, fit the model and test its restrictions and breaks, as vecm does.",
        )
    },
    methods={
        "seasonal_rank": "method:SeasonalRank",
        "seasonal_rank_null": "method:SeasonalRankNull",
        "seasonal_vecm": "method:SeasonalEstimates",
        "seasonal_lr": "method:SeasonalLikelihoodRatio",
    },
    statistics={"seasonal_trace": ("statistics:SEASONAL_TRACE", SeasonalKeys)},
)
