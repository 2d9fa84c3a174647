"""The null distributions of Johansen's trace and maximum-eigenvalue statistics."""

from mcsim.core.errors import InputError
from mcsim.core.options import choice, integer
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import simulated, simulated_distribution
from mcsim.distributions.surfaces import look_up, shipped
from mcsim.systems.regressors import DETERMINISTIC

MAX_TRENDS = 40


def on_demand_design(trends: int, n: int | None) -> tuple[dict[str, list[int]], int, list[float]]:
    """The grid, replications and powers for a simulation on demand. Many trends need few replications."""
    if n is not None:
        return {"n": [n]}, 20_000, []
    return {"n": [multiple * trends for multiple in (10, 15, 30, 60, 80)]}, 6_000, [1.0, 2.0]


def distribution(
    statistic: str, n: int | None, *, trends: int, deterministic: str = "constant"
) -> Distribution:
    """`trends` is the number of variables less the rank. A finite n is that of a VAR(1) of rank 0."""
    trends = integer("trends", trends, 1, MAX_TRENDS)
    keys = {"trends": trends, "deterministic": choice("deterministic", deterministic, DETERMINISTIC)}
    # With one trend the two statistics are the same, and only the trace is tabulated.
    statistic = "trace" if trends == 1 else statistic
    if found := look_up(shipped("johansen", "surfaces"), statistic, n, **keys):
        return found
    if n is not None and n < 2 * trends + 4:
        raise InputError(f"With {trends} trends, n must be at least {2 * trends + 4}.", "n")
    # One simulation serves every smaller number of trends, so a rank test needs at most a few.
    columns = trends if n is not None else -(-trends // 4) * 4
    grid, replications, powers = on_demand_design(columns, n)
    surfaces = simulated(
        {"kind": "vecm", "variables": columns}, {"kind": "rank_null"}, grid, replications, powers
    )
    what = f"{trends} common trends" + ("" if n is None else f" at n = {n}")
    return simulated_distribution(surfaces, statistic, n, what, **keys)
