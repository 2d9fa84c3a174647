"""The single break that least squares fits best, and the errors that are left once it is allowed for."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.random import generator
from mcsim.procedures.bootstrap.kernels import BreakTest, run_bootstrap
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.least_squares import residuals_between


class BestBreak(NamedTuple):
    """`rows` are the first of the new regimes, and `gains` the falls in the sum of squares."""

    rows: Ints
    gains: Floats
    residuals: Floats


def best_break(samples: Floats, trim: float) -> BestBreak:
    """Of the first column on a constant and the others, with every coefficient breaking."""
    size, n, columns = samples.shape
    # Each regime needs a row for each coefficient, whatever the trim.
    test = BreakTest(
        LeadsLags.chosen(n, columns - 1, 0, 0, False), "all", min(max(trim, columns / n), 0.5), "iid", "sup"
    )
    gains, _ = run_bootstrap(samples, test, 1, generator(0))
    rows = test.first + gains.by_date.argmax(axis=1)
    edges = np.column_stack([np.zeros(size, np.int64), rows, np.full(size, n)])
    return BestBreak(rows, gains.by_date.max(axis=1), residuals_between(samples, edges))
