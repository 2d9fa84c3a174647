"""The limiting null distributions of the trace statistic at the seasonal frequencies."""

from mcsim.core.errors import InputError
from mcsim.core.options import choice, integer
from mcsim.distributions import rank
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import simulated, simulated_distribution
from mcsim.distributions.surfaces import look_up, shipped
from mcsim.systems.regressors import DUMMIES, FREQUENCIES


def distribution(
    statistic: str, n: int | None, *, trends: int, frequency: str = "annual", seasonal: str = "none"
) -> Distribution:
    """`seasonal` says how the dummies enter. Unrestricted ones are taken to cause no seasonal trend."""
    if n is not None:
        raise InputError(f"Only the limit of {statistic} is tabulated. Leave n out.", "n")
    trends = integer("trends", trends, 1, rank.MAX_TRENDS // 2)
    keys = {
        "frequency": choice("frequency", frequency, FREQUENCIES[1:]),
        "seasonal": choice("seasonal", seasonal, DUMMIES),
        "trends": trends,
    }
    if found := look_up(shipped("seasonal_rank", "surfaces"), "trace", None, **keys):
        return found
    columns = -(-trends // 4) * 8
    walks = {"kind": "vecm", "variables": columns}
    surfaces = simulated(walks, {"kind": "seasonal_rank_null"}, *rank.on_demand_design(columns, None))
    return simulated_distribution(surfaces, "trace", None, f"{trends} seasonal trends", **keys)


def at_any_frequency(frequency: str, trends: int, deterministic: str, seasonal: str) -> Distribution:
    """At frequency zero the limit is Johansen's. Each frequency feels only its own deterministic terms."""
    if frequency == "zero":
        return rank.distribution("trace", None, trends=trends, deterministic=deterministic)
    return distribution("seasonal_trace", None, trends=trends, frequency=frequency, seasonal=seasonal)
