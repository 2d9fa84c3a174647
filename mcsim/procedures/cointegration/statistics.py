"""The null distributions of the residual-based tests. n is the number of rows in the test's regression, which
without lags is one less than the observations."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from mcsim.core.errors import InputError
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Statistic
from mcsim.procedures.cointegration.options import Relation, ResidualKeys
from mcsim.procedures.common.options import AnyTrend
from mcsim.procedures.unit_root import statistics as unit_root
from mcsim.regression.choices import TERMS
from mcsim.regression.trimming import trimmed_rows

# The observations that the regression needs beyond its coefficients.
_SPARE_ROWS = 6
_POWERS = [[1.0, 2.0], [0.5, 1.0], [0.5, 1.0]]
# For simulation on demand, by the number of breaks: the replications, and the longest sample.
_REPLICATIONS, _LONGEST = [50_000, 50_000, 20_000], [1000, 1000, 400]


def shortfall(observations: int, regressors: int, relation: Relation) -> InputError | None:
    """Why the regression cannot be made in so many observations, if it cannot."""
    trim, breaks, coefficients = relation.trim, relation.n_breaks, TERMS[relation.trend] + regressors
    if breaks and relation.trend not in ("c", "ct"):
        return InputError(
            f'There is no test with breaks for trend = "{relation.trend}". Use "c" or "ct".', "trend"
        )
    if breaks == 2 and trim > 0.3:
        return InputError("Three regimes need a trim of at most 0.3. Lower it.", "trim")
    breaking = coefficients if relation.shift == "regime" else 1
    if observations < (needed := coefficients + breaks * breaking + _SPARE_ROWS):
        problem = f"The regression needs {needed} observations and has {observations}."
        return InputError(f"{problem} Use fewer regressors or a longer sample.", "n")
    if breaks and (shortest := trimmed_rows(observations, trim, "down")) <= breaking:
        return InputError(
            f"With trim = {trim:g} a regime may have as few as {shortest} observations, and it needs {breaking + 1}. "
            f"Use a larger trim, or at least {math.ceil((breaking + 1) / trim - 1e-9)} observations.",
            "trim",
        )
    return None


def output_keys(keys: ResidualKeys) -> dict[str, Any]:
    """Those that tell apart the surfaces of one experiment."""
    breaks = {"shift": keys.shift, "trim": keys.trim} if keys.n_breaks else {}
    return {"trend": keys.trend, "regressors": keys.regressors, **breaks}


class _NoBreak(Statistic):
    table = "cointegration", "surfaces"

    def row(self, n: int | None, keys: ResidualKeys) -> dict[str, Any] | None:
        return {"output": self.name, **output_keys(keys)}

    def simulation(self, n: int | None, keys: ResidualKeys) -> Simulation:
        breaks, row = keys.n_breaks, {"output": self.name, **output_keys(keys)}
        what = ", ".join(
            f"{key} = {value}" for key, value in (output_keys(keys) | {"n_breaks": breaks}).items()
        )
        longest = _LONGEST[breaks]
        sizes, powers = [longest * tenths // 10 - 1 for tenths in (1, 2, 3, 5, 10)], _POWERS[breaks]
        if n is not None and n <= longest:
            sizes, powers, what = [n], [], f"{what} at n = {n}"
        elif shortfall(sizes[0] + 1, keys.regressors, keys):
            # The longest sample is too short to extrapolate from, since a regime needs so many rows.
            least = math.ceil((keys.regressors + 4) / keys.trim)
            sizes = [least * halves // 2 for halves in (2, 3, 4, 6)]
        walks = {"kind": "walks", "equations": 0, "m2": keys.regressors + 1, "initial": 1}
        models = {"trends": [keys.trend], "shifts": [keys.shift], "trims": [keys.trim]}
        method = {"kind": "cointegration_null", "n_breaks": breaks, **models}
        return Simulation(walks, method, {"n": sizes}, _REPLICATIONS[breaks], powers, row, what)


class _OneBreak(_NoBreak):
    table = "cointegration_one_break", "surfaces"
    continuous: ClassVar = {"trim": unit_root.TRIM_AXIS}


class _TwoBreaks(_OneBreak):
    table = "cointegration_two_breaks", "surfaces"


@dataclass(frozen=True)
class _ResidualStatistic:
    """Finds the table for the number of breaks. With no regressors and no break, it is a test for a unit root."""

    name: str
    tail: ClassVar = "lower"

    def distribution(self, n: int | None, keys: ResidualKeys) -> Distribution:
        if not keys.regressors and not keys.n_breaks:
            alone = unit_root.ZA if self.name == "za" else unit_root.ADF
            return alone.distribution(n, AnyTrend(trend=keys.trend))  # type: ignore[no-any-return]
        if problem := shortfall(10**15 if n is None else n + 1, keys.regressors, keys):
            raise problem
        table = (_NoBreak, _OneBreak, _TwoBreaks)[keys.n_breaks](
            "za" if self.name == "za" else "adf", "lower"
        )
        found: Distribution = table.distribution(n, replace(keys, trim=round(keys.trim, 10) or keys.trim))
        if self.name != "zt" or n is None:
            return found
        # Zt divides the squared errors by the observations, and the ADF by its degrees of freedom.
        return replace(found, quantiles=found.quantiles * math.sqrt((n + 1) / (n - 1)))


ADF, ZT, ZA = map(_ResidualStatistic, ("adf", "zt", "za"))
