"""The null distributions of the tests for several breaks. n is the number of rows in the regression."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from mcsim.core.errors import InputError
from mcsim.core.pvalues import LEVELS
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import Simulation
from mcsim.distributions.statistic import Continuous, Statistic
from mcsim.procedures.breaks import cointegration
from mcsim.procedures.breaks.model import BreakModel, most_breaks
from mcsim.procedures.breaks.options import MAX_BREAKS, ModelKeys, RegressorKeys, SupfKeys, UdmaxKeys
from mcsim.procedures.common.options import TRIM
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.trimming import trimmed_rows

TRIMS = (0.05, 0.1, 0.15, 0.2, 0.25)

_REPLICATIONS, _LONGEST = 10_000, 400


def plain_model(n: int, keys: ModelKeys, max_breaks: int) -> BreakModel:
    return BreakModel(LeadsLags.chosen(n, keys.regressors, 0, 0, False), keys.breaking, keys.trim, max_breaks)


def _simulation(n: int | None, keys: ModelKeys, most: int, row: dict[str, Any]) -> Simulation:
    what = ", ".join(f"{key} = {getattr(keys, key)}" for key in ModelKeys.declared())
    if n is not None and n <= _LONGEST:
        sizes, powers, what = [n], [], f"{what} at n = {n}"
    else:
        least = max(_LONGEST // 4, math.ceil(2 * (keys.regressors + 2) / keys.trim))
        sizes, powers = [least, 2 * least, 4 * least], [0.5]
    method = {"kind": "break_null", "max_breaks": max(most, MAX_BREAKS)}
    method |= {"behaviours": [keys.behaviour], "breakings": [keys.breaking], "trims": [keys.trim]}
    noise = {"kind": "walks", "equations": keys.regressors + 1, "m2": 0}
    return Simulation(
        noise, method | {"counts": [keys.regressors]}, {"n": sizes}, _REPLICATIONS, powers, row, what
    )


class _AllBreak(Statistic):
    table = "breaks", "surfaces"
    continuous: ClassVar = {
        "trim": Continuous(TRIMS, realised=lambda n, trim: trimmed_rows(n, trim, "down") / n)
    }

    def simulation(self, n: int | None, keys: SupfKeys) -> Simulation:
        return _simulation(n, keys, keys.n_breaks, {"output": self.name, **vars(keys)})


class _SomeBreak(_AllBreak):
    table = "breaks_partial", "surfaces"


def _distribution(output: str, n: int | None, keys: ModelKeys, breaks: int) -> Distribution:
    """With stationary regressors, only the number of coefficients that break matters (Bai and Perron 1998)."""
    model = plain_model(min(n or 10**5, 10**5), keys, breaks)
    if problem := model.shortfall():
        raise problem
    if model.layout.most < breaks:
        raise InputError(
            f"The trim and the sample leave room for no more than {model.layout.most} breaks.", "trim"
        )
    wanted = SupfKeys.checked(vars(keys) | {"n_breaks": breaks, "trim": round(keys.trim, 10) or keys.trim})
    if keys.behaviour == "stationary" or not keys.regressors:
        wanted = replace(wanted, behaviour="stationary", breaking="regression", regressors=model.changing - 1)
    table = _AllBreak if wanted.breaking == "regression" else _SomeBreak
    return table(output if breaks > 1 else "break_supf").distribution(n, wanted)  # type: ignore[no-any-return]


class _Supf:
    tail = "upper"

    def distribution(self, n: int | None, keys: SupfKeys) -> Distribution:
        return _distribution("break_supf", n, keys, keys.n_breaks)


class _Udmax:
    tail = "upper"

    def distribution(self, n: int | None, keys: UdmaxKeys) -> Distribution:
        return _distribution("udmax", n, keys, min(keys.max_breaks, most_breaks(keys.trim)))


@dataclass(frozen=True)
class LargestOf:
    """The distribution of the largest of `count` independent statistics."""

    single: Distribution
    count: int

    def pvalue(self, value: Any) -> Any:
        with np.errstate(divide="ignore"):
            found = -np.expm1(self.count * np.log1p(-self.single.pvalue(value)))
        return found if np.ndim(value) else float(found)

    def critical_value(self, level: float) -> float:
        return self.single.critical_value(-math.expm1(math.log1p(-level) / self.count))

    def critical_values(self) -> dict[float, float]:
        return {level: self.critical_value(level) for level in LEVELS}


class _Sequential:
    """A further break is sought in each of the regimes that `n_breaks` make."""

    tail = "upper"

    def distribution(self, n: int | None, keys: SupfKeys) -> LargestOf:
        return LargestOf(_distribution("break_supf", n, keys, 1), keys.n_breaks + 1)


class _BreakAdf(Statistic):
    table = "breaks", "cointegration"

    def simulation(self, n: int | None, keys: RegressorKeys) -> Simulation:
        if keys.behaviour == "stationary" or not keys.regressors:
            raise InputError("A test for cointegration needs integrated regressors.", "regressors")
        if n is not None and n <= _LONGEST and not cointegration.model_for(n, keys.regressors):
            raise InputError(f"n must be at least {math.ceil((keys.regressors + 2) / TRIM)}.", "n")
        return _simulation(n, ModelKeys(**vars(keys)), MAX_BREAKS, {"output": self.name, **vars(keys)})


SUPF, UDMAX, SEQUENTIAL = _Supf(), _Udmax(), _Sequential()
BREAK_ADF = _BreakAdf("break_adf", tail="lower")
