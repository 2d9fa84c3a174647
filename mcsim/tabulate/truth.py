"""The true value of an output, or of one element of it."""

from typing import Any

import numpy as np

from mcsim.core.errors import InputError, suggest
from mcsim.engine.plan import ESTIMATE, CellPlan
from mcsim.tabulate.series import Series, split_output

# A number or a parameter of the generator; a list of those by element; or a table of them by output or element.
_Listed = float | str | list[float | str] | list[list[float | str]]
Truth = _Listed | dict[str, _Listed | dict[str, float | str]]


def true_values(truth: Any, cell: CellPlan) -> Any:
    """With each parameter's name replaced by its value."""
    if isinstance(truth, dict):
        return {name: true_values(each, cell) for name, each in truth.items()}
    if isinstance(truth, list):
        return [true_values(each, cell) for each in truth]
    if isinstance(truth, str) and truth not in cell.truth:
        raise InputError(f"The generator has no true value {truth!r}. {suggest(truth, cell.truth)}", "truth")
    return cell.truth[truth] if isinstance(truth, str) else truth


def names_of(name: str) -> list[str]:
    """What a table of true values may call irf[h=3]: that, irf, or 3."""
    output, keys = split_output(name)
    return [name, output, ",".join(map(str, keys.values()))] if keys else [name]


def entry_for(truth: Truth | None, series: Series) -> Truth | None:
    while isinstance(truth, dict):
        truth = next((truth[name] for name in names_of(series.name) if name in truth), None)  # type: ignore[assignment]
    return truth


def true_value(given: Truth, series: Series) -> float:
    if (truth := entry_for(given, series)) is None:
        raise InputError(f"It has no entry for {series.name!r}. Add one.", "truth")
    values = true_values(truth, series.cell)
    if not isinstance(values, list):
        return float(values)
    flat, output = _flat(values), split_output(series.name)[0]
    if len(flat) != len(series.siblings):
        raise InputError(
            f"It lists {len(flat)} true values, and {output!r} of method {series.label!r} has "
            f"{len(series.siblings)}. Give one for each element, or name the outputs that it is for.",
            "truth",
        )
    if series.is_order_disputed:
        raise InputError(
            f"The methods label or order the elements of {output!r} differently, so a list is ambiguous. Give "
            f'each by its name, as in truth = {{ "{names_of(series.name)[-1]}" = 1 }}.',
            "truth",
        )
    return flat[series.siblings.index(series.name)]


def own_truth(series: Series) -> float | None:
    """That of an output which is named after a parameter of the generator."""
    known = series.cell.truth
    value = known.get(series.name.removesuffix(ESTIMATE))
    if value is not None and not isinstance(value, list):
        return float(value)
    values = known.get(split_output(series.name)[0].removesuffix(ESTIMATE))
    fits = isinstance(values, list) and len(_flat(values)) == len(series.siblings)
    return true_value(values, series) if fits and not series.is_order_disputed else None  # type: ignore[arg-type]


def _flat(values: Any) -> list[float]:
    return [x for each in values for x in _flat(each)] if np.iterable(values) else [float(values)]
