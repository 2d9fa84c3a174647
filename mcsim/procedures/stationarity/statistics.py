"""The null distribution of the KPSS statistic, and of Shin's. n is the number of rows in the regression."""

from mcsim.core.errors import InputError
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Statistic
from mcsim.procedures.stationarity.options import KpssKeys

# The rows that a regression needs beyond its regressors, of which up to three may be deterministic.
SPARE_ROWS = 8

_REPLICATIONS, _LARGEST_SIMULATED = 50_000, 500


class _Kpss(Statistic):
    table = "stationarity", "surfaces"

    def simulation(self, n: int | None, keys: KpssKeys) -> Simulation:
        count, what = keys.regressors, f'{keys.regressors} regressors and trend = "{keys.trend}"'
        if n is not None and n < count + SPARE_ROWS:
            raise InputError(f"With {count} regressors, n must be at least {count + SPARE_ROWS}.", "n")
        sizes, powers = [100, 150, 250, 500], [1.0, 2.0]
        if n is not None and n <= _LARGEST_SIMULATED:
            sizes, powers, what = [n], [], f"{what} at n = {n}"
        walks, method = {"kind": "walks", "m2": count}, {"kind": "stationarity_null", "trends": [keys.trend]}
        return Simulation(
            walks, method, {"n": sizes}, _REPLICATIONS, powers, {"output": self.name, **vars(keys)}, what
        )


KPSS = _Kpss("kpss")
