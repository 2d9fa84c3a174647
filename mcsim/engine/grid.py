"""Expand the grid of an experiment into its cells."""

import itertools
import math
from typing import Any, TypeVar

import numpy as np

from mcsim.core.errors import InputError, check_known
from mcsim.engine.limits import MAX_CELLS
from mcsim.engine.streams import canonical

Item = TypeVar("Item")

_LISTS = ("with", "exclude", "include")


def axes_of(grid: dict[str, Any]) -> dict[str, list[Any]]:
    """The keys whose values are crossed. A single value is an axis of one."""
    return {key: _as_list(values) for key, values in grid.items() if key not in _LISTS}


def expand(grid: dict[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the axes with each entry of `with`, less those of `exclude`, then those of `include`."""
    axes = axes_of(grid)
    for key, values in axes.items():
        if not values:
            raise InputError("The list is empty, so the grid has no cells. Give at least one value.", key)
    designs, exclude, include = (_tables(grid, name) for name in _LISTS)
    if (count := math.prod(map(len, axes.values())) * max(len(designs), 1) + len(include)) > MAX_CELLS:
        raise InputError(f"It has {count:,} cells and the limit is {MAX_CELLS:,}. Use fewer values.")
    for pattern in exclude:
        check_known(
            pattern,
            [*axes, *(key for design in designs for key in design)],
            "{} is not a key of the grid.",
            "exclude",
        )
    crossed = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    if twice := [key for design in designs for key in design if key in axes]:
        raise InputError(
            f"{twice[0]!r} has its own list of values. Keep it in one of the two places.", "with"
        )
    crossed = [design | cell for design in designs or [{}] for cell in crossed]
    cells = [cell for cell in crossed if not any(matches(cell, pattern) for pattern in exclude)]
    cells = [*cells, *include] if axes or designs or not include else include
    if not cells:
        raise InputError("It leaves the grid with no cells. Exclude fewer combinations.", "exclude")
    return cells


def matches(values: dict[str, Any], pattern: dict[str, Any]) -> bool:
    """Whether each key of `pattern` has its value in `values`, or one of its list of values."""
    return all(
        key in values and any(is_same(values[key], one) for one in [wanted, *_as_list(wanted)])
        for key, wanted in pattern.items()
    )


def unmatched(pattern: dict[str, Any], candidates: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each single value of `pattern` that none of the candidates which match it has."""
    matching = [values for values in candidates if matches(values, pattern)]
    return [
        {key: one}
        for key, wanted in pattern.items()
        for one in _as_list(wanted)
        if not any(is_same(values[key], one) or is_same(values[key], wanted) for values in matching)
    ]


def is_same(one: Any, other: Any) -> bool:
    """Equality, but for letter case and rounding: 0.1 + 0.2 is 0.3, and 0.1 + 0.2 - 0.3 is 0."""
    one, other = canonical(one), canonical(other)
    if isinstance(one, str) and isinstance(other, str):
        return one.strip().casefold() == other.strip().casefold()
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(is_same, one, other))
    if {type(one), type(other)} in ({float}, {int, float}):
        return math.isclose(one, other, rel_tol=1e-10, abs_tol=1e-15 if 0 in (one, other) else 0.0)
    return bool(one == other)


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {canonical(value)}" for key, value in values.items())


def located_at(values: dict[str, Any]) -> str:
    """The words that place something in a cell, or none if the experiment has no grid."""
    return f" at {describe(values)}" if values else ""


def spread_out(items: list[Item]) -> list[Item]:
    """An order in which any first few lie all over the list: by multiples of the golden ratio."""
    return [items[i] for i in np.argsort(np.arange(len(items)) * 0.6180339887498949 % 1)]


def _as_list(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        return list(values.tolist())
    return list(values) if isinstance(values, list | tuple | range) else [values]


def _tables(grid: dict[str, Any], name: str) -> list[dict[str, Any]]:
    tables = _as_list(grid.get(name, []))
    if not all(isinstance(table, dict) for table in tables):
        raise InputError(f"It should be a list of tables, as in {name} = [{{c = 0, delta = 0.3}}].", name)
    return tables
