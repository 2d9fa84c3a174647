"""The null distributions of the HEGY statistics. n is the number of rows in the test's regression."""

from typing import Any

from mcsim.core.errors import InputError
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Statistic

_REPLICATIONS = 50_000


def fewest_rows(period: int) -> int:
    """Without lags, the regression has at most two columns for each season, and a trend."""
    return 2 * period + 6


class _HegyT(Statistic):
    table = "seasonal_roots", "t"

    def distribution(self, n: int | None, keys: Any) -> Any:
        keys.check_model()
        return super().distribution(n, keys)

    def simulation(self, n: int | None, keys: Any) -> Simulation:
        if n is not None and n < fewest_rows(keys.period):
            raise InputError(
                f"With {keys.period} seasons, n must be at least {fewest_rows(keys.period)}.", "n"
            )
        method = {
            "kind": "seasonal_root_null",
            "period": keys.period,
            "trend": keys.trend,
            "seasonal": keys.seasonal,
        }
        row, what = {"output": self.name, "frequency": keys.frequency}, f"{keys.period} seasons at n = {n}"
        return Simulation({"kind": "walks", "m2": 0}, method, {"n": [n]}, _REPLICATIONS, [], row, what)


class _HegyF(_HegyT):
    table = "seasonal_roots", "f"


HEGY_T, HEGY_F = _HegyT("hegy_t", tail="lower"), _HegyF("hegy_f")
