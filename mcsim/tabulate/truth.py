"""The true value of an output, or of one element of it."""

from typing import Any

import numpy as np

from mcsim.core.errors import InputError, suggest
from mcsim.engine.plan import ESTIMATE, CellPlan
from mcsim.tabulate.series import Series, split_output

# A number, a parameter of the generator, or a list of them with an entry for each element.
Truth = float | str | list[float | str] | list[list[float | str]]


def true_values(truth: Any, cell: CellPlan) -> Any:
    """With each parameter's name replaced by its value."""
    if isinstance(truth, list):
        return [true_values(each, cell) for each in truth]
    if isinstance(truth, str) and truth not in cell.truth:
        raise InputError(f"The generator has no true value {truth!r}. {suggest(truth, cell.truth)}", "truth")
    return cell.truth[truth] if isinstance(truth, str) else truth


def true_value(truth: Truth, series: Series) -> float:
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
            f'each by its name, as in truth = {{ "{series.name}" = 1 }}.',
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
