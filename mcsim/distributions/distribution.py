"""A null distribution known by its quantiles: p-values and critical values, each the other's inverse."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.pvalues import LEVELS
from mcsim.tabulate.surface import Surface

_NORMAL, _ROOT_2 = NormalDist(), math.sqrt(2)
# Each tail is extended at the rate that it shows over this stretch of the probit scale.
_TAIL_STRETCH = 0.7


@dataclass(frozen=True)
class Distribution:
    """Between the quantiles, the probit of the probability is linear in the statistic. Beyond them each
    tail is exponential: in the statistic, or for the lower tail of a positive one, in its logarithm."""

    probits: Floats
    quantiles: Floats
    is_positive: bool = True
    tail: str = "upper"
    source: str = ""

    def pvalue(self, value: Any) -> Any:
        """A float for a float, an array for an array."""
        values = np.asarray(value, float)
        x = values.ravel()
        # scipy.special would add a tenth of a second to every command that tests data.
        arguments = np.interp(x, self.quantiles, self.probits) / (_ROOT_2 if self._is_upper else -_ROOT_2)
        result = np.fromiter(map(math.erfc, arguments.tolist()), float, len(x)) / 2
        if np.count_nonzero(below := x < self.quantiles[0]):
            mass = self._mass_below(x[below])
            result[below] = 1 - mass if self._is_upper else mass
        if np.count_nonzero(above := x > self.quantiles[-1]):
            mass = self._mass_above(x[above])
            result[above] = mass if self._is_upper else 1 - mass
        return result.reshape(values.shape) if values.ndim else float(result[0])

    def critical_value(self, level: float) -> float:
        below, above = (1 - level, level) if self._is_upper else (level, 1 - level)
        outermost = self._outermost
        if above < outermost:
            return float(self.quantiles[-1] - self._upper_spread * math.log(above / outermost))
        if below < outermost:
            scaled = self._lower_edge + self._lower_spread * math.log(below / outermost)
            return math.exp(scaled) if self.is_positive else scaled
        return float(np.interp(_NORMAL.inv_cdf(below), self.probits, self.quantiles))

    def critical_values(self) -> dict[float, float]:
        return {level: self.critical_value(level) for level in LEVELS}

    @np.errstate(divide="ignore", over="ignore")
    def _mass_below(self, x: Floats) -> Floats:
        return self._outermost * np.exp((self._lower_scale(x) - self._lower_edge) / self._lower_spread)

    @np.errstate(over="ignore")
    def _mass_above(self, x: Floats) -> Floats:
        return self._outermost * np.exp((self.quantiles[-1] - x) / self._upper_spread)

    @property
    def _is_upper(self) -> bool:
        return self.tail == "upper"

    @cached_property
    def _outermost(self) -> float:
        """The probability beyond the quantile at either end."""
        return _NORMAL.cdf(self.probits[0])

    def _lower_scale(self, x: Any) -> Any:
        return np.log(np.maximum(x, 0.0)) if self.is_positive else x

    @cached_property
    def _lower_edge(self) -> float:
        return float(self._lower_scale(self.quantiles[0]))

    @cached_property
    def _lower_spread(self) -> float:
        return self._spread(self._lower_scale(self.quantiles))

    @cached_property
    def _upper_spread(self) -> float:
        return self._spread(-self.quantiles[::-1])

    def _spread(self, quantiles: Floats) -> float:
        """How far the tail at the start of `quantiles` runs while its probability falls by a factor of e."""
        inner = int(np.searchsorted(self.probits, self.probits[0] + _TAIL_STRETCH))
        fall = math.log(_NORMAL.cdf(self.probits[inner]) / self._outermost)
        return float(max((quantiles[inner] - quantiles[0]) / fall, 1e-300))


def distribution_at(surface: Surface, probits: Floats, n: float | None, source: str) -> Distribution:
    quantiles = surface.quantiles(n)
    if surface.is_positive and quantiles[0] <= 0:
        # Extrapolation can push quantiles next to zero just below it.
        first = min(int(np.searchsorted(quantiles, 0, side="right")), len(quantiles) - 1)
        quantiles[:first] = max(quantiles[first], 1e-300) * np.arange(1, first + 1) / (first + 1)
    return Distribution(probits, quantiles, surface.is_positive, surface.tail, source)
