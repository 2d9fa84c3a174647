"""The interval for the largest root of each of a block of series."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.procedures.common import premises
from mcsim.procedures.common.options import LeadsAndLags
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.root.belts import belt, rho_of
from mcsim.procedures.root.options import RootOptions
from mcsim.regression import diagnostics
from mcsim.regression.choices import RootTest
from mcsim.regression.unit_root import unit_root_statistics


class Roots(NamedTuple):
    statistics: Floats
    lags: Ints
    lower: Floats
    upper: Floats


def compute(series: Floats, options: RootOptions) -> Roots:
    n = series.shape[1]
    statistics, lags = unit_root_statistics(series, options.test, options.trend, options.lags)
    lower, upper = belt(options.test, options.trend, n, options.level).invert(statistics)
    return Roots(statistics, lags, rho_of(lower, n), rho_of(upper, n))


def caveats(series: Floats, name: str, options: RootOptions) -> list[Caveat]:
    block, names, misses = series[:, np.newaxis], [name], "The interval then covers too seldom."
    found = [
        premises.twice_integrated(block, names),
        premises.over_differenced(
            block, names, "If it does have a unit root, the interval lies too low. Compare it at more lags."
        ),
        premises.volatility_shifts(
            diagnostics.whitened(np.diff(block)), names, f"{misses} Use a sample on one side of the shift."
        ),
    ]
    if options.trend == "c":
        found.append(premises.drifting(block, names, f'{misses} Use trend = "ct".'))
    return found


def regressor_options(options: LeadsAndLags, test: RootTest, level: float) -> RootOptions:
    """Those with which a procedure for an equation bounds its regressor's root."""
    return RootOptions(test=test, trend=options.root_trend, lags=options.root_lags, level=level)


def roots_between(lower: Floats, upper: Floats) -> Floats:
    """For each interval, the values of rho that a search tries, both ends included."""
    return lower[:, np.newaxis] + np.linspace(0, 1, 101) * (upper - lower)[:, np.newaxis]
