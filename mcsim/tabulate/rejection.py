"""The table of rejection rates."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, check_known
from mcsim.engine import registry
from mcsim.engine.functions.user_code import Loader
from mcsim.engine.grid import describe, is_same
from mcsim.engine.plan import CellPlan, Plan, cell_key
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import OneOrMore, Probability, Series, either, is_pvalue
from mcsim.tabulate.table import Row, TableSpec, pooled_variance

Tail = Literal["upper", "lower", "both"]

_TAIL_WORDS = {"upper": "its upper tail", "lower": "its lower tail", "both": "both tails"}


class Rejection(TableSpec):
    """How often a test rejects: by a p-value, a true/false output or a critical value; raw or size-adjusted."""

    own_keys: ClassVar[tuple[str, ...]] = ("level",)

    levels: OneOrMore[Probability] = either("level", "levels", [0.05], min_length=1)
    critical_value: float | None = Field(None, description="reject when the output lies beyond this")
    null: dict[str, Any] = Field(
        {}, description="adjust for size: the grid values under which the null holds"
    )
    tail: Tail | None = Field(None, description="where a statistic rejects; built-in ones know")

    def description(self) -> str:
        level = f" at the {100 * self.levels[0]:g}% level" if len(self.levels) == 1 else ""
        if self.critical_value is not None:
            return f"Rejection rates against a critical value of {self.critical_value:g}."
        return f"Rejection rates{level}" + (
            f", adjusted to have that size at {describe(self.null)}." if self.null else "."
        )

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.null and self.critical_value is not None:
            raise InputError(
                "A size-adjusted table finds its own critical value. Remove one.", "critical_value"
            )
        if self.critical_value is not None and len(self.levels) > 1:
            raise InputError(
                "A critical value belongs to one level. Give one, or make more tables.", "levels"
            )
        check_known(self.null, plan.grid, "{} is not a key of the grid.", "null")
        if self.null:
            self._null_cells(plan)

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        by_statistic = self.critical_value is not None
        chosen = self.series(
            store, lambda name: name == "statistic" if by_statistic else is_pvalue(name) or name == "reject"
        )
        if not (self.null or by_statistic):
            return [row for series in chosen for row in self._raw(series)], {}
        rows, nulls = [], self._null_cells(store.plan)
        for series in chosen:
            known = _known_tail(store.plan, series)
            tail = self.tail or known or "upper"
            found = self._adjusted(series, tail, store, nulls) if self.null else self._beyond(series, tail)
            rows += [row if known else row | {"_tail": tail} for row in found]
        return rows, {}

    def notes(self, rows: list[Row]) -> list[str]:
        tails = {row["output"]: row["_tail"] for row in rows if "_tail" in row}
        return [f"{output} is taken to reject in {_TAIL_WORDS[tail]}." for output, tail in tails.items()]

    def cautions(self, rows: list[Row]) -> list[str]:
        assumed = [row for row in rows if "_tail" in row and self.tail is None]
        remedy = (
            'It was taken to reject when large. Say which is right with tail = "lower", "upper" or "both".'
        )
        if assumed and self.critical_value is not None and self.critical_value < 0:
            return [f"{assumed[0]['output']} has a negative critical value. {remedy}"]
        for row in assumed if self.null else ():
            level, count = row["level"], max(row["replications"], 1)
            if row["estimate"] < min(level / 2, level - 3 * np.sqrt(2 * level * (1 - level) / count)):
                return [
                    f"The power of {row['output']} falls to {row['estimate']:.3f}, far below its size. {remedy}"
                ]
        return []

    def is_rate(self, row: Row) -> bool:
        return True

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        return super().variance_of_gap(row, printed) if self.null else pooled_variance(row, printed)

    def _raw(self, series: Series) -> Iterator[Row]:
        values = series.values
        if not is_pvalue(series.name) and np.isin(values, (0, 1)).all():
            yield series.row(estimates.rate(values), level=self.levels[0])
        elif len(values) and not 0 <= values.min() <= values.max() <= 1:
            raise InputError(
                f"{series.name!r} is not a p-value. Name one, or give a critical_value or a null.", "outputs"
            )
        else:
            for level in self.levels:
                yield series.row(estimates.rate(values <= level * (1 + 1e-7)), level=level)

    def _beyond(self, series: Series, tail: Tail) -> Iterator[Row]:
        hits = _small_if_rejecting(series.values, tail) < _small_if_rejecting(
            np.array(self.critical_value), tail
        )
        yield series.row(estimates.rate(hits), level=self.levels[0])

    def _adjusted(
        self, series: Series, tail: Tail, store: Store, nulls: dict[str, CellPlan]
    ) -> Iterator[Row]:
        cell = nulls[series.cell.key]
        _, draws = next(store.columns(series.label, cell, [series.name]))
        null = np.sort(_small_if_rejecting(draws[~np.isnan(draws)], tail))
        for level in self.levels:
            share, error = estimates.adjusted_rate(_small_if_rejecting(series.values, tail), null, level)
            # At the null itself the rate is the level by construction.
            row = series.row((share, 0.0 if cell == series.cell else error), level=level)
            yield row | {"_cells": [series.cell, cell]}

    def _null_cells(self, plan: Plan) -> dict[str, CellPlan]:
        """Each cell's twin under the null."""
        by_key, twins = {cell.key: cell for cell in plan.cells}, {}
        null = {
            key: next((cell.values[key] for cell in plan.cells if is_same(cell.values[key], value)), value)
            for key, value in self.null.items()
        }
        for cell in self._cells(plan):
            twin = by_key.get(cell_key(cell.values | null))
            if twin is None:
                raise InputError(f"The grid has no cell with {describe(cell.values | null)}. Add it.", "null")
            twins[cell.key] = twin
        return twins


def _known_tail(plan: Plan, series: Series) -> Tail | None:
    output, method = series.keys["output"], plan.methods[series.label]
    if is_pvalue(output):
        return "lower"
    if method.is_function or method.kind not in registry.METHODS:
        return None
    tail: Tail | None = Loader(Path()).load(registry.METHODS[method.kind]).tails.get(output)
    return tail


def _small_if_rejecting(values: Floats, tail: Tail) -> Floats:
    if tail == "lower":
        return values
    return -np.abs(values) if tail == "both" else -values
