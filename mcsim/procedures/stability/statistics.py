"""The null distributions of SupF, MeanF and Lc (Hansen 1992)."""

import math
from dataclasses import replace
from typing import Any, ClassVar

from mcsim.core.errors import InputError
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Continuous, Statistic
from mcsim.procedures.stability.cubics import CUBICS_TRIM, cubic
from mcsim.procedures.stability.options import StabilityKeys
from mcsim.regression.trimming import check_trimming, trimmed_rows

_FEWEST_ROWS, _REPLICATIONS = 20, 50_000
# Beyond this size a simulation on demand fits a surface, which is cheaper than the size itself.
_LARGEST_SIMULATED = 1500


class _Hansen(Statistic):
    table = "hansen1992_surfaces", "surfaces"
    continuous: ClassVar = {
        "trim": Continuous(
            values=(0.05, 0.1, 0.15, 0.2, 0.25),
            scale=lambda share: math.log(share / (1 - share)),
            realised=lambda n, trim: trimmed_rows(n, trim, "nearest") / n,
        )
    }

    def distribution(self, n: int | None, keys: StabilityKeys) -> Any:
        keys, coefficients = replace(keys, trim=round(keys.trim, 10)), keys.m2 + keys.p + 1
        if keys.source != "surface":
            if keys.equations > 1 or (keys.trim != CUBICS_TRIM and self.name != "lc"):
                raise InputError(
                    f'The cubics are for one equation and trim = {CUBICS_TRIM}. Use source = "surface".',
                    "source",
                )
            return cubic(self.name, keys.m2, keys.p, keys.source)
        if n is not None and self.name != "lc":
            check_trimming(n, keys.trim, coefficients)
        elif n is not None and n < coefficients + 2:
            raise InputError(f"With {coefficients} coefficients, n must be at least {coefficients + 2}.", "n")
        return super().distribution(n, keys)

    def row(self, n: int | None, keys: StabilityKeys) -> dict[str, Any] | None:
        if keys.equations > 1 or (n is not None and n < _FEWEST_ROWS):
            return None
        row = {"output": self.name, "m2": keys.m2, "p": keys.p}
        return row if self.name == "lc" else row | {"trim": keys.trim}

    def simulation(self, n: int | None, keys: StabilityKeys) -> Simulation:
        what = f"m2 = {keys.m2}, p = {keys.p}, trim = {keys.trim:g}"
        if keys.equations > 1:
            what += f", {keys.equations} equations"
        powers: list[float] | dict[str, list[float]] = []
        if n is not None and n <= _LARGEST_SIMULATED:
            sizes, what = [n], f"{what} at n = {n}"
        else:
            smallest = max(50, 1.5 * (keys.m2 + keys.p + 1) / keys.trim)
            # Each size is the nearest at which the trimmed share is a whole number of rows, or nearly.
            sizes = [round(round(smallest * factor * keys.trim) / keys.trim) for factor in (1, 1.6, 3, 6, 16)]
            powers = {"supf": [0.5, 1.0], "meanf": [1.0], "lc": [1.0]}
        dgp = {"kind": "walks", "m2": keys.m2, "equations": keys.equations}
        method = {"kind": "stability_null", "p": keys.p, "trim": keys.trim, "equations": keys.equations}
        return Simulation(dgp, method, {"n": sizes}, _REPLICATIONS, powers, {"output": self.name}, what)


# The fitted sizes are multiples of 20, where trimming needs no rounding, so they reach somewhat further down.
SUPF, MEANF, LC = _Hansen("supf", reach=0.7), _Hansen("meanf", reach=0.7), _Hansen("lc")
