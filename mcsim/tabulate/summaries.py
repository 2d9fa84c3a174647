"""The everyday tables: rejection rates, quantiles, moments and coverage."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, suggest
from mcsim.engine.grid import describe
from mcsim.engine.plan import CellPlan, Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import digest
from mcsim.engine.work import ESTIMATE
from mcsim.tabulate import estimates
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import OneOrMore, Probability, Series, either, is_pvalue
from mcsim.tabulate.table import Row, TableSpec

Measure = Literal["mean", "bias", "sd", "rmse"]


class Rejection(TableSpec):
    """How often a test rejects: by a p-value, a true/false output or a critical value; raw or size-adjusted."""

    own_keys: ClassVar[tuple[str, ...]] = ("level",)

    levels: OneOrMore[Probability] = either("level", "levels", [0.05], min_length=1)
    critical_value: float | None = Field(None, description="reject when the output lies beyond this")
    null: dict[str, Any] = Field(
        {}, description="adjust for size: the grid values under which the null holds"
    )
    tail: Literal["upper", "lower", "both"] | None = Field(None, description="where a statistic rejects")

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
        for key in (key for key in self.null if key not in plan.grid):
            raise InputError(f"{key!r} is not a key of the grid. {suggest(key, plan.grid)}", "null")
        if self.null:
            self._null_cells(plan)

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        by_statistic = self.critical_value is not None
        chosen = self.series(
            store, lambda name: name == "statistic" if by_statistic else is_pvalue(name) or name == "reject"
        )
        if self.null:
            nulls = self._null_cells(store.plan)
            return [row for series in chosen for row in self._adjusted(series, store, nulls)], {}
        return [row for series in chosen for row in self._raw(series)], {}

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        return super().variance_of_gap(row, printed) if self.null else _pooled_variance(row, printed)

    def _raw(self, series: Series) -> Iterator[Row]:
        values, level = series.values, self.levels[0]
        if self.critical_value is not None:
            limit = abs(self.critical_value) if self.tail == "both" else self.critical_value
            hits = values < limit if self.tail == "lower" else self._folded(values) > limit
            yield series.row(estimates.rate(hits), level=level)
        elif not is_pvalue(series.name) and np.isin(values, (0, 1)).all():
            yield series.row(estimates.rate(values), level=level)
        elif len(values) and not 0 <= values.min() <= values.max() <= 1:
            raise InputError(
                f"{series.name!r} is not a p-value. Name one, or give a critical_value or a null.", "outputs"
            )
        else:
            for level in self.levels:
                yield series.row(estimates.rate(values <= level * (1 + 1e-7)), level=level)

    def _folded(self, values: Floats) -> Floats:
        return np.abs(values) if self.tail == "both" else values

    def _adjusted(self, series: Series, store: Store, nulls: dict[str, CellPlan]) -> Iterator[Row]:
        cell = nulls[series.cell.key]
        sign = 1 if self.tail == "lower" or (self.tail is None and is_pvalue(series.name)) else -1
        _, draws = next(store.columns(series.label, cell, [series.name]))
        null = np.sort(sign * self._folded(draws[~np.isnan(draws)]))
        for level in self.levels:
            share, error = estimates.adjusted_rate(sign * self._folded(series.values), null, level)
            # At the null itself the rate is the level by construction.
            row = series.row((share, 0.0 if cell == series.cell else error), level=level)
            yield row | {"_cells": [series.cell, cell]}

    def _null_cells(self, plan: Plan) -> dict[str, CellPlan]:
        by_values = {digest(cell.values): cell for cell in plan.cells}
        wanted = {cell.key: cell.values | self.null for cell in self._cells(plan)}
        for values in (values for values in wanted.values() if digest(values) not in by_values):
            raise InputError(f"The grid has no cell with {describe(values)}. Add it.", "null")
        return {key: by_values[digest(values)] for key, values in wanted.items()}


class Quantiles(TableSpec):
    """Quantiles of an output, such as a statistic's critical values."""

    own_keys: ClassVar[tuple[str, ...]] = ("probability",)

    probabilities: OneOrMore[Probability] = either(
        "probability", "probabilities", [0.9, 0.95, 0.99], min_length=1
    )

    def description(self) -> str:
        return "Quantiles."

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        rows = []
        for series in self.series(store):
            found = estimates.quantiles(series.ordered(), np.array(self.probabilities))
            rows += [
                series.row((q, se), probability=p)
                for p, q, se in zip(self.probabilities, *found, strict=True)
            ]
        return rows, {}


class Moments(TableSpec):
    """Mean and standard deviation; bias and RMSE too where the true value is known."""

    measures: OneOrMore[Measure] = either("measure", "measures", [])
    truth: float | str | dict[str, float | str] | None = Field(
        None, description="a number or a parameter of the generator, or one for each output"
    )

    def description(self) -> str:
        return "Moments of the draws."

    def check(self, plan: Plan) -> None:
        super().check(plan)
        for truth in self.truth.values() if isinstance(self.truth, dict) else [self.truth]:
            if truth is not None:
                _true_value(truth, plan.cells[0])

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        outputs = [name for names in store.outputs.values() for name in names]
        for name in self.truth if isinstance(self.truth, dict) and all(store.outputs.values()) else ():
            if name not in outputs:
                raise InputError(f"No method has an output {name!r}. {suggest(name, outputs)}", "truth")
        return [row for series in self.series(store) for row in self._rows(series)], {}

    def _rows(self, series: Series) -> Iterator[Row]:
        named = self.truth.get(series.name) if isinstance(self.truth, dict) else self.truth
        truth = (
            series.cell.truth.get(series.name.removesuffix(ESTIMATE))
            if named is None
            else _true_value(named, series.cell)
        )
        values = series.values
        for measure in self.measures or (("mean", "sd") if truth is None else ("mean", "bias", "sd", "rmse")):
            if measure == "mean":
                estimate = estimates.mean(values)
            elif measure == "sd":
                estimate = estimates.root_mean_square(values - estimates.mean(values)[0], correction=1)
            elif truth is None:
                raise InputError(f"The {measure} of {series.name!r} needs its true value. Give it.", "truth")
            else:
                estimate = (estimates.mean if measure == "bias" else estimates.root_mean_square)(
                    values - truth
                )
            yield series.row(estimate, measure=measure)


class Coverage(TableSpec):
    """How often an interval holds the true value, and its mean length."""

    truth: float | str = Field(description="the true value: a number, or a parameter of the generator")
    lower: str = "lower"
    upper: str = "upper"
    measures: OneOrMore[Literal["coverage", "length"]] = either("measure", "measures", ["coverage", "length"])

    def description(self) -> str:
        return "How often the interval covers the true value, and its mean length."

    def check(self, plan: Plan) -> None:
        super().check(plan)
        _true_value(self.truth, plan.cells[0])

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        rows = []
        for low in self.model_copy(update={"outputs": [self.lower]}).series(store):
            name = self.upper + low.name.removeprefix(self.lower)
            if name not in store.outputs[low.label]:
                raise InputError(
                    f"There is no output {name!r}. {suggest(name, store.outputs[low.label])}", "upper"
                )
            _, high = next(store.columns(low.label, low.cell, [name]))
            keys = {key: value for key, value in low.keys.items() if key != "output"}
            lengths = replace(low, keys=keys, draws=high - low.draws)
            truth = _true_value(self.truth, low.cell)
            covers = ((low.draws <= truth) & (truth <= high))[~np.isnan(lengths.draws)]
            found = {"coverage": estimates.rate(covers), "length": estimates.mean(lengths.values)}
            rows += [lengths.row(found[measure], measure=measure) for measure in self.measures]
        return rows, {}

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        is_rate = row["measure"] == "coverage"
        return _pooled_variance(row, printed) if is_rate else super().variance_of_gap(row, printed)


def _true_value(truth: float | str, cell: CellPlan) -> float:
    if isinstance(truth, str) and truth not in cell.truth:
        raise InputError(f"The generator has no true value {truth!r}. {suggest(truth, cell.truth)}", "truth")
    return cell.truth[truth] if isinstance(truth, str) else truth


def _pooled_variance(row: Row, printed: Printed) -> float:
    """Of the gap between two rates if they estimate one, so that a rate of 0 does not count as certain."""
    count = max(row["replications"], 1)
    share = printed.value + (row["estimate"] - printed.value) * count / (count + printed.replications)
    return float(max(share * (1 - share), 0.0) * (1 / count + 1 / printed.replications))
