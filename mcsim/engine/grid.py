"""Expand the grid of an experiment into its cells."""

import itertools
import math
from typing import Any

import numpy as np

from mcsim.core.errors import InputError, suggest
from mcsim.engine.limits import MAX_CELLS
from mcsim.engine.streams import canonical

_LISTS = ("exclude", "include")


def axes_of(grid: dict[str, Any]) -> dict[str, list[Any]]:
    """The keys whose values are crossed. A single value is an axis of one."""
    return {key: _as_list(values) for key, values in grid.items() if key not in _LISTS}


def expand(grid: dict[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the axes, less those that match `exclude`, then the cells of `include`."""
    axes = axes_of(grid)
    for key, values in axes.items():
        if not values:
            raise InputError("The list is empty, so the grid has no cells. Give at least one value.", key)
    exclude, include = (_tables(grid, name) for name in _LISTS)
    if (count := math.prod(map(len, axes.values())) + len(include)) > MAX_CELLS:
        raise InputError(f"It has {count:,} cells and the limit is {MAX_CELLS:,}. Use fewer values.")
    for pattern in exclude:
        for key in pattern.keys() - axes.keys():
            raise InputError(f"{key!r} is not a key of the grid. {suggest(key, axes)}", "exclude")
    crossed = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    cells = [cell for cell in crossed if not any(matches(cell, pattern) for pattern in exclude)]
    cells = [*cells, *include] if axes or not include else include
    if not cells:
        raise InputError("It leaves the grid with no cells. Exclude fewer combinations.", "exclude")
    return cells


def matches(values: dict[str, Any], pattern: dict[str, Any]) -> bool:
    """Whether each key of `pattern` has its value in `values`, or one of its list of values."""
    return all(
        key in values and _folded(values[key]) in map(_folded, [wanted, *_as_list(wanted)])
        for key, wanted in pattern.items()
    )


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {canonical(value)}" for key, value in values.items())


def _folded(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else canonical(value)


def _as_list(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        return list(values.tolist())
    return list(values) if isinstance(values, list | tuple | range) else [values]


def _tables(grid: dict[str, Any], name: str) -> list[dict[str, Any]]:
    tables = _as_list(grid.get(name, []))
    if not all(isinstance(table, dict) for table in tables):
        raise InputError(f"It should be a list of tables, as in {name} = [{{c = 0, delta = 0.3}}].", name)
    return tables
