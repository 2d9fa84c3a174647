"""The null distributions of the tests for a unit root. n is the number of rows in the test's regression."""

from dataclasses import replace
from typing import Any, ClassVar

from mcsim.core.errors import InputError
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Continuous, Statistic
from mcsim.procedures.unit_root.options import ZivotAndrewsKeys
from mcsim.regression.trimming import trimmed_rows

TRIMS, FEWEST_ROWS = (0.05, 0.1, 0.15, 0.2, 0.25), 9

TRIM_AXIS = Continuous(TRIMS, realised=lambda n, trim: trimmed_rows(n + 1, trim, "down") / (n + 1))

_REPLICATIONS, _LARGEST_SIMULATED = 50_000, 1000


class _Adf(Statistic):
    table = "unit_roots", "adf"

    def simulation(self, n: int | None, keys: Any) -> Simulation:
        if n is not None and n < FEWEST_ROWS:
            raise InputError(f"The test's regression needs n of at least {FEWEST_ROWS}.", "n")
        what = ", ".join(f"{key} = {value}" for key, value in vars(keys).items())
        method = {"kind": "unit_root_null", "trims": [keys.trim] if hasattr(keys, "trim") else []}
        sizes, powers = [50, 100, 200, 500, 1000], [0.5, 1.0]
        if n is not None and n <= _LARGEST_SIMULATED:
            sizes, powers, what = [n], [], f"{what} at n = {n}"
        walk, row = {"kind": "walks", "equations": 0}, {"output": self.name, **vars(keys)}
        return Simulation(walk, method, {"n": sizes}, _REPLICATIONS, powers, row, what)


class _Za(_Adf):
    table = "unit_roots", "za"


class _Dfgls(_Adf):
    table = "unit_roots", "dfgls"


class _ZivotAndrews(_Adf):
    table = "unit_roots", "zivot_andrews"
    continuous: ClassVar = {"trim": TRIM_AXIS}

    def distribution(self, n: int | None, keys: ZivotAndrewsKeys) -> Any:
        return super().distribution(n, replace(keys, trim=round(keys.trim, 10) or keys.trim))


ADF, ZA, DFGLS = _Adf("adf", tail="lower"), _Za("za", tail="lower"), _Dfgls("dfgls", tail="lower")
ZIVOT_ANDREWS = _ZivotAndrews("zivot_andrews", tail="lower")
