"""What the seasonal rank tests check, for a simulation and for a user's data alike."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.common.system_premises import var_caveats
from mcsim.procedures.rank.premises import deterministic_caveats, share_left
from mcsim.procedures.seasonal.options import SeasonalRankOptions
from mcsim.systems.regressors import Regressors

_LEAST_SHARE_LEFT = 0.8


def caveats(regressors: Regressors, samples: Floats, options: SeasonalRankOptions) -> list[Caveat]:
    remedy = "The tests then reject too often. Use a sample on one side of the shift."
    return [
        *var_caveats(regressors, samples, remedy),
        *deterministic_caveats(regressors, samples, options.deterministic, options.level),
        Caveat(
            np.full(len(samples), share_left(regressors) < _LEAST_SHARE_LEFT),
            "The sample is short for so many coefficients, so the tests reject too often. Use fewer variables or lags.",
        ),
    ]
