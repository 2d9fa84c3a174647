"""Confidence belts for a root near one (Stock 1991): the quantiles of a unit-root statistic as the root varies.

The belts are indexed by c in rho = (2n + c) / (2n - c). That tends to the usual 1 + c / n, but covers the whole
stationary range at every n, and at a fixed c its quantiles move little and smoothly with n.
"""

import functools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import warn
from mcsim.distributions.distribution import distribution_at
from mcsim.distributions.on_demand import Simulation, simulated_surfaces
from mcsim.distributions.surfaces import shipped
from mcsim.regression.choices import RootTest, RootTrend
from mcsim.tabulate.surface import Surface, Surfaces

_ON_DEMAND_REPLICATIONS, _SHORTEST_SHIPPED = 20_000, 25


@dataclass(frozen=True)
class Belt:
    """The central quantiles of the statistic at each c, in rising order of c."""

    c: Floats
    low: Floats
    high: Floats

    def invert(self, statistics: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest c that each statistic does not reject.

        A bound is infinite where the belt ends before it. For a statistic wholly beyond the belt, the
        other bound is the belt's edge.
        """
        # The explosive side rises exponentially, and is nearly straight on this scale. Running extremes
        # make a wavering edge monotone, which gives the hull of the confidence set.
        t, high, low = np.arcsinh(statistics), np.arcsinh(self.high), np.arcsinh(self.low)
        lower = np.interp(t, np.maximum.accumulate(high), self.c, left=-np.inf)
        upper = np.interp(t, np.minimum.accumulate(low[::-1])[::-1], self.c, right=np.inf)
        return lower, upper


def rho_of(c: Floats, n: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(c), c, (2 * n + c) / (2 * n - c))


@functools.lru_cache(maxsize=256)
def belt(test: RootTest, trend: RootTrend, n: int | None, level: float) -> Belt:
    """At a sample size or in the limit: quadratic in 1 / n through the three nearest simulated sizes."""
    surfaces = shipped("belts", "belts")
    by_size = _by_size(surfaces.find(method=f"{test}_{trend}"))
    if n is not None and n < min(by_size):
        grid = {"n": [n], "c": [row.keys["c"] for row in by_size[min(by_size)]]}
        dgp = {"kind": "autoregression", "bilinear": True}
        method = {"kind": "unit_root", "test": test, "trend": trend, "lags": 0}
        surfaces = simulated_surfaces(
            Simulation(dgp, method, grid, _ON_DEMAND_REPLICATIONS, [], {}, "the belt")
        )
        by_size = _by_size(surfaces.find(output="statistic"))
        warn(f"No shipped belt covers n = {n}, so one is simulated on demand, and cached.")
    sizes = sorted(by_size, key=lambda size: abs(np.log(size / (n or 1e12))))[:3]
    edges = np.array([_edges(surfaces, by_size[size], level) for size in sizes])
    powers = np.vander(1 / np.array([*sizes, n or np.inf]), len(sizes))
    low, high = np.tensordot(np.linalg.solve(powers[:-1].T, powers[-1]), np.arcsinh(edges), 1).T
    return Belt(np.array([row.keys["c"] for row in by_size[sizes[0]]], float), np.sinh(low), np.sinh(high))


def unit_root_point(trend: RootTrend, n: int, risk: float) -> float:
    """The ADF test's critical value. That of the shortest simulated series serves for any shorter one."""
    edges = belt("adf", trend, max(n, _SHORTEST_SHIPPED), 1 - 2 * risk)
    return float(np.interp(0, edges.c, edges.low))


def _by_size(rows: list[Surface]) -> dict[int, list[Surface]]:
    by_size = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.keys["c"]):
        by_size[row.keys["n"]].append(row)
    return by_size


def _edges(surfaces: Surfaces, rows: list[Surface], level: float) -> list[list[float]]:
    laws = (distribution_at(row, surfaces.probits, None, "") for row in rows)
    return [sorted(law.critical_value(tail) for tail in ((1 - level) / 2, (1 + level) / 2)) for law in laws]
