"""Whether a regression is cointegrated with any number of breaks up to three.

The statistic is the lowest of the residuals' ADF ratios at the dates of least squares. Each is first divided by
the root of its number of regimes, which makes their critical values about equal. Its own distribution is
tabulated, which allows for the choice among the four.
"""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.breaks.model import BreakModel
from mcsim.procedures.breaks.search import best_partitions
from mcsim.procedures.common.options import TRIM
from mcsim.regression.choices import LagRule
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.unit_root import unit_root_statistics

MOST_BREAKS = 3


def model_for(n: int, regressors: int) -> BreakModel | None:
    """None if the sample is too short."""
    model = BreakModel(LeadsLags.chosen(n, regressors, 0, 0, False), "regression", TRIM, MOST_BREAKS)
    return None if model.shortfall() or model.layout.most < MOST_BREAKS else model


def lowest_ratios(samples: Floats, model: BreakModel, lags: LagRule) -> Floats:
    residuals = best_partitions(model.designs(samples), model.layout).residuals
    ratios, _ = unit_root_statistics(residuals.reshape(-1, model.rows), "adf", "n", lags)
    return (ratios.reshape(len(samples), -1) / np.sqrt(np.arange(1, MOST_BREAKS + 2))).min(axis=1)
