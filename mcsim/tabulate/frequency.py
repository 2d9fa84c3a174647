"""The table of how often an output takes each of its values."""

from collections import Counter, defaultdict
from typing import Any, ClassVar

import numpy as np

from mcsim.core.errors import InputError
from mcsim.engine.storage.store import Store
from mcsim.engine.text_outputs import is_text
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import Series
from mcsim.tabulate.table import Row, TableSpec, pooled_variance

_MAX_VALUES = 200


class Frequency(TableSpec):
    """How often each value occurs, for an output that is text, a whole number, or true (1) and false (0)."""

    own_keys: ClassVar[tuple[str, ...]] = ("value",)
    takes_text: ClassVar[bool] = True

    def description(self) -> str:
        return "How often each value occurs."

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        counted: list[tuple[Row, Counter[Any]]] = []
        seen: dict[str, set[Any]] = defaultdict(set)
        continuous = set()
        for series in self.series(store):
            counts, output = _counts(series), series.keys["output"]
            seen[output] |= set(counts or ())
            if counts is None or len(seen[output]) > _MAX_VALUES:
                continuous.add(output)
            else:
                counted.append((series.row((0, 0)), counts))
        if continuous and (self.outputs or continuous == set(seen)):
            raise InputError(
                f"{min(continuous)!r} has fractions, or over {_MAX_VALUES} values. Name an output that is text, "
                'a whole number or true and false, or use kind = "quantiles".',
                "outputs",
            )
        # A value that some cell never takes has a rate of zero there, and not a blank.
        return [
            _row(row, value, counts[value])
            for row, counts in counted
            if row["output"] not in continuous
            for value in sorted(seen[row["output"]], key=_numbers_first)
        ], {}

    def is_rate(self, row: Row) -> bool:
        return True

    def merit(self, row: Row) -> float | None:
        return float(row["estimate"])

    def rivals(self, across: list[str]) -> list[str]:
        return ["value"]

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        return pooled_variance(row, printed)


def _counts(series: Series) -> Counter[Any] | None:
    """None for an output with fractions."""
    if is_text(series.draws):
        return Counter(series.values)
    values, counts = np.unique(series.values, return_counts=True)
    if not (np.isfinite(values).all() and (values % 1 == 0).all()):
        return None
    return Counter(dict(zip(map(int, values), counts.tolist(), strict=True)))


def _numbers_first(value: Any) -> tuple[float, str]:
    return (float(value), "") if str(value).removeprefix("-").isdecimal() else (np.inf, value)


def _row(template: Row, value: Any, count: int) -> Row:
    share = count / template["replications"] if template["replications"] else np.nan
    error = np.sqrt(share * (1 - share) / max(template["replications"], 1))
    keys = {key: template[key] for key in list(template)[: list(template).index("estimate")]}
    return keys | {"value": value} | template | {"estimate": share, "mc_se": float(error)}
