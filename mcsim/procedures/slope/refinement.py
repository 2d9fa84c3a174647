"""The risks of the interval for rho that leave each tail of the slope's interval just its own share.

At a root that is off by d, the slope's t ratio is Z + kappa d S: Z is standard normal and independent of the
regressor, S is the regressor's length in units of its innovations, and kappa = delta / sqrt(1 - delta^2) for
a correlation delta. So the distribution of d S at each bound, which the experiment `refined_risks` tabulates,
serves every correlation and level (Cavanagh, Elliott and Stock 1995; Campbell and Yogo 2006).

Only explosive roots need the lower bound to be cautious. So it has one risk up to c = `_MILD`, and a smaller one,
which is Campbell and Yogo's, beyond.
"""

import functools
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.distributions.surfaces import shipped
from mcsim.procedures.root.belts import belt, rho_of
from mcsim.regression import diagnostics
from mcsim.regression.choices import RootTest, RootTrend

RISKS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45)

_MILD = 2.0
_ANGLES = np.linspace(0, np.pi / 2, 61)[:-1]  # delta is the sine of each, and kappa its tangent
_PROBITS = np.linspace(-4, 4, 321)


class Sides(NamedTuple):
    """Something of the lower and of the upper bound for rho."""

    lower: Floats
    upper: Floats


class Risks(NamedTuple):
    """`explosive` takes the place of `lower` for a bound that lies beyond c = `_MILD`."""

    lower: Floats
    upper: Floats
    explosive: Floats


def bounds_at_each_risk(statistics: Floats, test: RootTest, trend: RootTrend, n: int) -> Sides:
    """Those of c, by risk and sample. One beyond the belt is put at its end."""
    belts = [belt(test, trend, n, 1 - 2 * risk) for risk in RISKS]
    lower, upper = np.clip(
        [each.invert(statistics) for each in belts], belts[0].c[0], belts[0].c[-1]
    ).swapaxes(0, 1)
    return Sides(lower, upper)


def lengths_of(x: Floats, trend: RootTrend) -> Floats:
    centred = diagnostics.demeaned(x) if trend == "c" else diagnostics.detrended(x)
    return np.sqrt((centred * centred).sum(axis=-1))


def risks_for(kappas: Floats, test: RootTest, trend: RootTrend, level: float) -> Risks:
    angles = np.arctan(np.abs(kappas))
    return Risks._make(np.interp(angles, _ANGLES, risks) for risks in _calibrated(test, trend, level))


def refined_roots(statistics: Floats, risks: Risks, test: RootTest, trend: RootTrend, n: int) -> Sides:
    """Each sample's interval for rho at its own risks."""
    from scipy.special import ndtri

    def at(bounds: Floats, risks: Floats) -> Floats:
        c = [np.interp(wanted, grid, own) for wanted, own in zip(ndtri(risks), bounds.T, strict=True)]
        return np.minimum(c, n)

    grid, bounds = ndtri(RISKS), bounds_at_each_risk(statistics, test, trend, n)
    lower = np.minimum(at(bounds.lower, risks.lower), np.maximum(at(bounds.lower, risks.explosive), _MILD))
    return Sides(rho_of(lower, n), rho_of(at(bounds.upper, risks.upper), n))


@functools.lru_cache(maxsize=64)
def _calibrated(test: RootTest, trend: RootTrend, level: float) -> Risks:
    """By angle, the largest risk at which the slope's tail has at most its share of the error, at every c."""
    from scipy.special import ndtr, ndtri

    surfaces, tail = shipped("refined_risks", "gaps"), (1 - level) / 2
    weights = np.exp(-(_PROBITS**2) / 2)

    def worst_error(side: str, risk: float, highest: float) -> Floats:
        rows = [
            row
            for row in surfaces.find(test=test, trend=trend, side=side, risk=risk)
            if row.keys["c"] <= highest
        ]
        gaps = np.array([np.interp(_PROBITS, surfaces.probits, row.quantiles(None)) for row in rows])
        errors = ndtr(ndtri(tail) - np.tan(_ANGLES)[:, np.newaxis, np.newaxis] * gaps)
        return np.average(errors, axis=-1, weights=weights).max(axis=-1)

    def largest_risks(side: str, highest: float = np.inf) -> Floats:
        errors = np.maximum.accumulate([worst_error(side, risk, highest) for risk in RISKS])
        risks = np.array([np.interp(tail, own, RISKS) for own in errors.T])
        risks[0] = risks[1]  # Without correlation every risk is exact.
        return risks

    return Risks(largest_risks("lower", _MILD), largest_risks("upper"), largest_risks("lower"))
