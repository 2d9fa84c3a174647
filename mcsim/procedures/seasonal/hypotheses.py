"""What the command does: test the ranks, or fit those that are given and test the specification."""

import functools
from typing import Any

from mcsim.core.errors import InputError
from mcsim.procedures.seasonal.options import SeasonalRankOptions
from mcsim.procedures.seasonal.rank import seasonal_rank_test
from mcsim.procedures.seasonal.result import fit_seasonal_vecm
from mcsim.procedures.vecm.hypotheses import fit_and_test


def choose_ranks_or_fit(data: Any, **options: Any) -> Any:
    if "ranks" in options:
        options.pop("level", None)
        return fit_and_test(functools.partial(fit_seasonal_vecm, data), **options)
    if any(
        options.get(name) for name in ("restrictions", "breaks", "varying", "draws", "double", "save_study")
    ):
        raise InputError(
            "Restrictions, breaks, the bootstrap and a study belong to a fit. Give its ranks, as in --ranks 1,1,1."
        )
    return seasonal_rank_test(
        data, **{k: v for k, v in options.items() if k in SeasonalRankOptions.declared()}
    )
