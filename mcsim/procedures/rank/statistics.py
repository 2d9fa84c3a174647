"""The null distributions of Johansen's statistics. A finite n is that of a VAR(1) of rank 0."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mcsim.core.errors import InputError
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Statistic
from mcsim.procedures.rank.options import RankKeys
from mcsim.procedures.rank.with_breaks import distribution_with_breaks, regime_shares
from mcsim.systems.choices import Deterministic

SHIPPED_TRENDS = 12
# One simulation of a limit serves this many numbers of trends, and the cases that a rank test compares.
_TRENDS_AT_ONCE = 4
_CASES_AT_ONCE = (["none"], ["restricted_constant", "constant"], ["restricted_trend", "trend"])


class Terms(NamedTuple):
    """What the distributions depend on besides the number of trends."""

    deterministic: Deterministic
    break_fractions: tuple[float, ...] = ()

    @classmethod
    def of(cls, deterministic: Deterministic, breaks: Sequence[int], observations: int) -> "Terms":
        return cls(deterministic, tuple(row / observations for row in breaks))

    def with_trends(self, trends: int) -> RankKeys:
        return RankKeys(trends=trends, **self._asdict())

    def nulls(self, statistic: Statistic, variables: int) -> tuple[Distribution, ...]:
        """The limits by null rank. A simulated one is looked up each time, so that each call warns of it."""
        is_shipped = variables <= SHIPPED_TRENDS and not self.break_fractions
        return (_kept_nulls if is_shipped else _nulls)(self, statistic, variables)


def _nulls(terms: Terms, statistic: Statistic, variables: int) -> tuple[Distribution, ...]:
    return tuple(
        statistic.distribution(None, terms.with_trends(variables - rank)) for rank in range(variables)
    )


_kept_nulls = functools.cache(_nulls)


class _Johansen(Statistic):
    table = "johansen", "surfaces"

    def row(self, n: int | None, keys: RankKeys) -> dict[str, Any]:
        # With one trend the two statistics are the same, and only the trace is tabulated.
        return {
            "output": "trace" if keys.trends == 1 else self.name,
            "trends": keys.trends,
            "deterministic": keys.deterministic,
        }

    def distribution(self, n: int | None, keys: RankKeys) -> Any:
        if shares := regime_shares(keys.break_fractions):
            return distribution_with_breaks(self.row(n, keys), shares, n)
        return super().distribution(n, replace(keys, break_fractions=()))

    def simulation(self, n: int | None, keys: RankKeys) -> Simulation:
        trends, row = keys.trends, self.row(n, keys)
        if n is None:
            most, cases = rounded_up(trends), next(c for c in _CASES_AT_ONCE if keys.deterministic in c)
            method = {"kind": "rank_null", "cases": cases, "fewest_trends": most - _TRENDS_AT_ONCE + 1}
            return limit_simulation(method, most, row, f"{trends} common trends")
        if n < 2 * trends + 4:
            raise InputError(f"With {trends} trends, n must be at least {2 * trends + 4}.", "n")
        walks, what = {"kind": "vecm", "variables": trends}, f"{trends} common trends at n = {n}"
        return Simulation(walks, {"kind": "rank_null"}, {"n": [n]}, 20_000, [], row, what)


def rounded_up(trends: int) -> int:
    """One simulation serves smaller numbers of trends too, so a rank test needs at most a few."""
    return _TRENDS_AT_ONCE * math.ceil(trends / _TRENDS_AT_ONCE)


def limit_simulation(method: dict[str, Any], walks: int, row: dict[str, Any], what: str) -> Simulation:
    """Many trends need few replications."""
    grid = {"n": [multiple * walks for multiple in (10, 15, 30, 60, 80)]}
    return Simulation({"kind": "vecm", "variables": walks}, method, grid, 6_000, [1.0, 2.0], row, what)


TRACE, MAX_EIGEN = _Johansen("trace"), _Johansen("max_eigen")
