"""The limiting null distributions of the trace statistic at the seasonal frequencies."""

from typing import Any

from mcsim.core.errors import InputError
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Statistic
from mcsim.procedures.rank.options import RankKeys
from mcsim.procedures.rank.statistics import TRACE, limit_simulation, rounded_up
from mcsim.procedures.seasonal.options import SeasonalKeys


class _SeasonalTrace(Statistic):
    table = "seasonal_rank", "surfaces"

    def distribution(self, n: int | None, keys: SeasonalKeys) -> Any:
        if n is not None:
            raise InputError("Only the limit of seasonal_trace is tabulated. Leave n out.", "n")
        return super().distribution(n, keys)

    def simulation(self, n: int | None, keys: SeasonalKeys) -> Simulation:
        row, what = {"output": self.name, **vars(keys)}, f"{keys.trends} seasonal trends"
        return limit_simulation({"kind": "seasonal_rank_null"}, 2 * rounded_up(keys.trends), row, what)


SEASONAL_TRACE = _SeasonalTrace("trace")


def at_any_frequency(frequency: str, trends: int, deterministic: str, seasonal: str) -> Distribution:
    """At frequency zero the limit is Johansen's. Each frequency feels only its own deterministic terms."""
    keys = {"frequency": frequency, "trends": trends, "deterministic": deterministic, "seasonal": seasonal}
    if frequency == "zero":
        return TRACE.distribution(None, RankKeys.checked(keys))
    return SEASONAL_TRACE.distribution(None, SeasonalKeys.checked(keys))
