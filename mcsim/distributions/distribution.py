"""A null distribution known by its quantiles: p-values and critical values, each the other's inverse."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.pvalues import LEVELS
from mcsim.tabulate.surface import Surface

_NORMAL = NormalDist()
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
        x = np.asarray(value, float).reshape(-1)
        is_upper = self.tail == "upper"
        probits = np.interp(x, self.quantiles, self.probits) * (1 if is_upper else -1)
        # scipy.special would add a tenth of a second to every command that tests data.
        result = np.array(list(map(math.erfc, (probits / math.sqrt(2)).tolist()))) / 2
        for side, beyond in enumerate((x < self.quantiles[0], x > self.quantiles[-1])):
            if beyond.any():
                with np.errstate(divide="ignore", over="ignore"):
                    distance = (
                        x[beyond] - self.quantiles[-1]
                        if side
                        else self._lower_edge - self._lower_scale(x[beyond])
                    )
                    mass = _NORMAL.cdf(self.probits[0]) * np.exp(-distance / self._spreads[side])
                result[beyond] = mass if side == is_upper else 1 - mass
        return result.reshape(np.shape(value)) if np.ndim(value) else float(result[0])

    def critical_value(self, level: float) -> float:
        below, above = (1 - level, level) if self.tail == "upper" else (level, 1 - level)
        outermost = _NORMAL.cdf(self.probits[0])
        if above < outermost:
            return float(self.quantiles[-1] - self._spreads[1] * math.log(above / outermost))
        if below < outermost:
            scaled = self._lower_edge + self._spreads[0] * math.log(below / outermost)
            return math.exp(scaled) if self.is_positive else scaled
        return float(np.interp(_NORMAL.inv_cdf(below), self.probits, self.quantiles))

    def critical_values(self) -> dict[float, float]:
        return {level: self.critical_value(level) for level in LEVELS}

    def _lower_scale(self, x: Any) -> Any:
        return np.log(np.maximum(x, 0.0)) if self.is_positive else x

    @property
    def _lower_edge(self) -> float:
        return float(self._lower_scale(self.quantiles[0]))

    @property
    def _spreads(self) -> tuple[float, float]:
        """How far the lower and the upper tail run while their probability falls by a factor of e."""
        inner = int(np.searchsorted(self.probits, self.probits[0] + _TAIL_STRETCH))
        fall = math.log(_NORMAL.cdf(self.probits[inner]) / _NORMAL.cdf(self.probits[0]))
        low = self._lower_scale(self.quantiles[inner]) - self._lower_edge
        return max(low / fall, 1e-300), max((self.quantiles[-1] - self.quantiles[-1 - inner]) / fall, 1e-300)


def distribution_at(surface: Surface, probits: Floats, n: float | None, source: str) -> Distribution:
    quantiles = surface.quantiles(n)
    if surface.is_positive and quantiles[0] <= 0:
        # Extrapolation can push quantiles next to zero just below it.
        first = min(int(np.searchsorted(quantiles, 0, side="right")), len(quantiles) - 1)
        quantiles[:first] = max(quantiles[first], 1e-300) * np.arange(1, first + 1) / (first + 1)
    return Distribution(probits, quantiles, surface.is_positive, surface.tail, source)
