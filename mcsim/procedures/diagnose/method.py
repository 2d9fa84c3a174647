"""The diagnosis in experiments."""

from typing import Any

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.options import MAX_DRAWS
from mcsim.core.plugin import WARNED, Design, Outputs
from mcsim.core.status import OK, SINGULAR
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.breaks.method import share_covered, true_dates
from mcsim.procedures.common.method import CheckedMethod, count_regressors, takes
from mcsim.procedures.common.premises import any_raised
from mcsim.procedures.diagnose import compute
from mcsim.procedures.diagnose.options import DiagnoseOptions

_COUNTS = ("stable", "one break", "two breaks", "more breaks")
_FINDINGS = (*_COUNTS, "no cointegration", "inconclusive", "other")


@takes(DiagnoseOptions)
class Diagnose(CheckedMethod):
    """The verdict of `diagnose`, on the first column and the others. Outputs: share, by verdict, which is true for
    the one given; n_breaks; pvalue, which is 0 if breaks are found and otherwise 1. Where the generator's
    `break_at` is a list, also covered: the share of its dates that lie in an interval."""

    draws: int | None = Field(
        None, ge=0, le=MAX_DRAWS, description="fewer bootstrap draws than `diagnose` makes"
    )

    @property
    def is_random(self) -> bool:
        return True

    def check(self, design: Design) -> None:
        compute.check(design.n, count_regressors(design))

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        level, size, dates = self.options.level, len(samples), true_dates(design)
        draws = compute.usual_draws(design.n, level) if self.draws is None else self.draws
        findings, counts, covered = np.full(size, "other", object), np.zeros(size, np.int64), np.zeros(size)
        warned, status = np.zeros(size, bool), np.full(size, SINGULAR)
        for s, sample in enumerate(samples):
            examined = compute.Examination(sample, level, draws, rng)
            if not examined.is_regular:
                continue
            status[s], counts[s] = OK, examined.breaks.n_breaks if examined.has_relation else 0
            if examined.verdict in ("stable", "breaks"):
                findings[s] = _COUNTS[min(counts[s], len(_COUNTS) - 1)]
            elif examined.verdict in ("no_cointegration", "inconclusive"):
                findings[s] = examined.verdict.replace("_", " ")
            if dates and counts[s]:
                covered[s] = share_covered(dates, examined.breaks)
            if self.warned:
                warned[s] = np.any(any_raised(examined.caveats(variable_names(design.columns))))
        outputs = {f"share[verdict={finding}]": findings == finding for finding in _FINDINGS}
        outputs |= {"n_breaks": counts, "pvalue": np.where(counts > 0, 0.0, 1.0), "status": status}
        return outputs | ({"covered": covered} if dates else {}) | ({WARNED: warned} if self.warned else {})
