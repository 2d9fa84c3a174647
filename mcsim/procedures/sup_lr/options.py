"""The options of the test for a break at an unknown date, and what the procedure offers."""

from typing import Any

from mcsim.core.declaration import REQUIRED, Command, Procedure, option
from mcsim.core.options import MAX_DRAWS
from mcsim.procedures.common.options import Hypothesis, OrdinarySystem, Resampled, Trimmed


class SupLrOptions(Resampled, Trimmed, Hypothesis, OrdinarySystem):
    rank: int = option(REQUIRED, "the number of relations")
    varying: Any = option(
        ("beta", "deterministic"),
        "what changes at the break, from alpha, alpha_scale, beta, deterministic, gamma and omega; by default "
        "beta and the deterministic terms",
        reads="varying",
        key={"kind": list[str] | dict[str, bool | list[int]], "default": ["beta", "deterministic"]},
    )
    draws: int = option(499, "the number of bootstrap draws", lowest=1, highest=MAX_DRAWS)


PROCEDURE = Procedure(
    commands={
        "suplr": Command(
            "result:sup_lr_test",
            SupLrOptions,
            takes="system",
            help="Test a cointegrated VAR for a break at an unknown date.",
        )
    },
    methods={"sup_lr": "method:SupLr"},
)
