"""The everyday tables: quantiles, moments and coverage."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.errors import InputError, check_known, suggest
from mcsim.engine.plan import ESTIMATE, CellPlan, Plan
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import OneOrMore, Probability, Series, either
from mcsim.tabulate.table import Row, TableSpec, pooled_variance

Measure = Literal["mean", "bias", "sd", "rmse"]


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
                true_value(truth, plan.cells[0])

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        outputs = [name for names in store.outputs.values() for name in names]
        if isinstance(self.truth, dict) and all(store.outputs.values()):
            check_known(self.truth, outputs, "No method has an output {}.", "truth")
        return [row for series in self.series(store) for row in self._rows(series)], {}

    def _rows(self, series: Series) -> Iterator[Row]:
        named = self.truth.get(series.name) if isinstance(self.truth, dict) else self.truth
        truth = (
            series.cell.truth.get(series.name.removesuffix(ESTIMATE))
            if named is None
            else true_value(named, series.cell)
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
        true_value(self.truth, plan.cells[0])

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
            truth = true_value(self.truth, low.cell)
            covers = ((low.draws <= truth) & (truth <= high))[~np.isnan(lengths.draws)]
            found = {"coverage": estimates.rate(covers), "length": estimates.mean(lengths.values)}
            rows += [lengths.row(found[measure], measure=measure) for measure in self.measures]
        return rows, {}

    def is_rate(self, row: Row) -> bool:
        return bool(row["measure"] == "coverage")

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        return pooled_variance(row, printed) if self.is_rate(row) else super().variance_of_gap(row, printed)


def true_value(truth: float | str, cell: CellPlan) -> float:
    if isinstance(truth, str) and truth not in cell.truth:
        raise InputError(f"The generator has no true value {truth!r}. {suggest(truth, cell.truth)}", "truth")
    return cell.truth[truth] if isinstance(truth, str) else truth
