"""The options of the rank tests, the keys of their distributions, and what the procedure offers."""

from typing import Any

from mcsim.core.declaration import REQUIRED, Command, Procedure, option
from mcsim.procedures.common.options import DeterministicCase, OrdinarySystem, RankLevel, Resampled
from mcsim.systems.choices import MAX_TRENDS


class RankOptions(Resampled, RankLevel, OrdinarySystem):
    breaks: Any = option(
        (),
        "the first period of each new regime of the deterministic terms",
        reads="dates",
        spellings=("break",),
        # Under its own name, it would take the values that a released grid gives to other methods' `breaks`.
        key={
            "name": "break_fractions",
            "kind": list[float],
            "default": [],
            "help": "the share of the fitted rows that precede each break in the deterministic terms",
        },
    )


class RankKeys(DeterministicCase):
    trends: int = option(REQUIRED, "the number of variables less the rank", lowest=1, highest=MAX_TRENDS)
    break_fractions: Any = option(
        (), "the share of the observations before each break in the deterministic terms, as in 0.3,0.7"
    )


PROCEDURE = Procedure(
    commands={
        "rank": Command(
            "result:rank_test",
            RankOptions,
            takes="system",
            help="Test the cointegrating rank (Johansen).\n\nThe plot shows the relations at the rank chosen.",
        )
    },
    methods={
        "rank": "method:Rank",
        "rank_null": "method:RankNull",
        "rank_breaks_null": "method:RankBreaksNull",
    },
    statistics={"trace": ("statistics:TRACE", RankKeys), "max_eigen": ("statistics:MAX_EIGEN", RankKeys)},
)
