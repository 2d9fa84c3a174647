"""The one look-up of a null distribution: in the shipped surfaces, else by a simulation that is cached."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import Simulation, simulated_distribution
from mcsim.distributions.surfaces import look_up, shipped


class Continuous(NamedTuple):
    """A key that is tabulated at some `values` and interpolated between them, linearly in `scale`.

    `realised` gives the value that a sample of n rows really has, as when only whole rows can be trimmed.
    """

    values: Sequence[float]
    scale: Callable[[float], float] = float
    realised: Callable[[int, float], float] = lambda n, value: value


@dataclass(frozen=True)
class Statistic(ABC):
    """`name` is the output in the surfaces. Wherever `keys` are passed, they are the `Options` that the
    procedure declares with the statistic, and `n` is None for the limit."""

    name: str
    tail: Literal["upper", "lower"] = "upper"
    # A surface serves down to this share of the smallest size that it was fitted on.
    reach: float = 1.0

    # The experiment and the table that saved the shipped surfaces.
    table: ClassVar[tuple[str, str]]
    continuous: ClassVar[dict[str, Continuous]] = {}

    def row(self, n: int | None, keys: Any) -> dict[str, Any] | None:
        """The keys of the shipped surface, or None where none may be used."""
        return {"output": self.name, **vars(keys)}

    @abstractmethod
    def simulation(self, n: int | None, keys: Any) -> Simulation:
        """How to simulate what does not ship."""

    def distribution(self, n: int | None, keys: Any) -> Any:
        found = _shipped(self, n, keys) or simulated_distribution(self.simulation(n, keys), n)
        return replace(found, tail=self.tail)


@functools.lru_cache(maxsize=1024)
def _shipped(statistic: Statistic, n: int | None, keys: Any) -> Distribution | None:
    """The surface at the nearest tabulated values, moved along each continuous key by its neighbour's slope."""
    wanted = statistic.row(n, keys)
    if wanted is None:
        return None
    axes = {key: axis for key, axis in statistic.continuous.items() if key in wanted}
    if any(not min(axis.values) <= wanted[key] <= max(axis.values) for key, axis in axes.items()):
        return None
    nearest = wanted | {key: _by_distance(axis.values, wanted[key])[0] for key, axis in axes.items()}

    def at(row: dict[str, Any]) -> Distribution | None:
        return look_up(shipped(*statistic.table), row, n, statistic.reach)

    base = at(nearest)
    if base is None:
        return None
    quantiles = base.quantiles
    for key, axis in axes.items():
        start, target = nearest[key], wanted[key] if n is None else axis.realised(n, wanted[key])
        others = _by_distance([value for value in axis.values if value != start], target)[:2]
        if wanted[key] != start:  # Between two values, only the one on the far side will do.
            others = [value for value in others if (value > start) == (wanted[key] > start)]
        neighbours = [(value, found) for value in others if (found := at(nearest | {key: value}))]
        if neighbours:
            end, other = neighbours[0]
            weight = (axis.scale(target) - axis.scale(start)) / (axis.scale(end) - axis.scale(start))
            if base.is_positive and other.is_positive:
                quantiles = quantiles * (other.quantiles / base.quantiles) ** weight
            else:
                quantiles = quantiles + (other.quantiles - base.quantiles) * weight
        elif wanted[key] != start:
            return None
    return replace(base, quantiles=np.sort(quantiles))


def _by_distance(values: Sequence[float], target: float) -> list[float]:
    return sorted(values, key=lambda value: abs(value - target))
