"""The options of the bootstrap test for a break, and what the procedure offers."""

from typing import Literal

from mcsim.core.declaration import Command, Procedure, option
from mcsim.core.options import MAX_DRAWS
from mcsim.procedures.common.options import LeadsAndLags, Seeded, Trimmed

Breaking = Literal["slope", "regression", "all"]
Correction = Literal["none", "known", "ols", "adf", "dfgls"]
Errors = Literal["iid", "wild", "sieve"]
Functional = Literal["sup", "average", "exponential"]
Rule = Literal["bonferroni", "paper"]
Variance = Literal["ols", "berk"]


class BootstrapOptions(Seeded, Trimmed, LeadsAndLags):
    correction: Correction = option(
        "adf", "where the regressor's root comes from. none drops the quasi-differences"
    )
    breaking: Breaking = option(
        "regression", "what may break: the slopes, the intercept too, or every coefficient"
    )
    errors: Errors = option(
        "sieve", "what the errors may be: white, heteroskedastic too, or autocorrelated too"
    )
    draws: int = option(
        9999, "the number of bootstrap draws", lowest=1, highest=MAX_DRAWS, key={"default": 999}
    )
    functional: Functional = option("sup", "how F is summed up over the dates")
    variance: Variance = option(
        "ols", "berk studentises F by a long-run variance, at the least favourable root"
    )
    rule: Rule = option(
        "bonferroni", "with berk, bonferroni adds 1 - root_level to the p-value and paper does not"
    )
    rho: float | None = option(
        None, "the root, for the correction known with berk; in an experiment, the generator's"
    )
    root_level: float = option(0.95, "the coverage of the interval for the root", above=0, below=1)

    @property
    def has_interval(self) -> bool:
        return self.correction in ("adf", "dfgls")

    @property
    def charged(self) -> float:
        """What Bonferroni's rule adds to the p-value."""
        is_charged = self.variance == "berk" and self.has_interval and self.rule == "bonferroni"
        return 1 - self.root_level if is_charged else 0.0


PROCEDURE = Procedure(
    commands={
        "bootstrap": Command(
            "result:bootstrap_test",
            BootstrapOptions,
            takes="equation",
            help="Bootstrap a break test that assumes no exact unit root.",
        )
    },
    methods={"bootstrap": "method:Bootstrap"},
)
