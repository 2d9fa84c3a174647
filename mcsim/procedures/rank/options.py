"""The options of the rank tests, the keys of their distributions, and what the procedure offers."""

from mcsim.core.declaration import REQUIRED, Command, Procedure, option
from mcsim.procedures.common.options import DeterministicCase, OrdinarySystem, RankLevel, Resampled
from mcsim.systems.choices import MAX_TRENDS


class RankOptions(Resampled, RankLevel, OrdinarySystem):
    pass


class RankKeys(DeterministicCase):
    trends: int = option(REQUIRED, "the number of variables less the rank", lowest=1, highest=MAX_TRENDS)


PROCEDURE = Procedure(
    commands={
        "rank": Command(
            "result:rank_test",
            RankOptions,
            takes="system",
            help="Test the cointegrating rank (Johansen).\n\nThe plot shows the relations at the rank chosen.",
        )
    },
    methods={"rank": "method:Rank", "rank_null": "method:RankNull"},
    statistics={"trace": ("statistics:TRACE", RankKeys), "max_eigen": ("statistics:MAX_EIGEN", RankKeys)},
)
