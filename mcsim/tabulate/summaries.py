"""The everyday tables: quantiles, moments and coverage."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, check_known, suggest
from mcsim.engine.plan import CellPlan, Plan
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates, measures
from mcsim.tabulate.measures import NEED_TRUTH, Measure
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import OneOrMore, Probability, Series, either, split_output
from mcsim.tabulate.table import Row, TableSpec, pooled_variance
from mcsim.tabulate.truth import Truth, entry_for, names_of, own_truth, true_value, true_values

# A ratio's error means little if its denominator is within this many standard errors of zero.
_NEAR_ZERO = 3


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


class _Comparable(TableSpec):
    """A table whose figures may be given as ratios to those of one method."""

    relative_to: str = Field("", description="give ratios to the method with this label")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        check_known(filter(None, [self.relative_to]), plan.methods, "There is no method {}.", "relative_to")

    def notes(self, rows: list[Row]) -> list[str]:
        baseline = self.names().of_value("method", self.relative_to)
        return (
            [f"Each figure is a ratio to that of {baseline} on the same samples."] if self.relative_to else []
        )

    def cautions(self, rows: list[Row]) -> list[str]:
        return [
            f"The baseline's {measure} cannot be told from zero, so ratios to it and their errors mean little."
            for measure in dict.fromkeys(row["measure"] for row in rows if row.get("_near_zero"))
        ]

    def _cells(self, plan: Plan) -> list[CellPlan]:
        """Without those that the baseline is kept out of."""
        cells = super()._cells(plan)
        return (
            [cell for cell in cells if self.relative_to in cell.methods]
            if self.relative_to in plan.methods
            else cells
        )

    def _baseline(self, store: Store, series: Series, name: str) -> Floats:
        """The baseline's draws of an output in the replications of `series`."""
        if store.outputs[self.relative_to] and name not in store.names(self.relative_to, text=False):
            raise InputError(
                f"Method {self.relative_to!r} has no output {name!r} to divide by. Name outputs that it has.",
                "relative_to",
            )
        return series.beside(store, self.relative_to, name)

    def _ratio(self, series: Series, baseline: Floats, measure: str, shown_as: str) -> Row:
        """Over the replications in which both succeeded."""
        paired = replace(series, draws=np.where(np.isnan(baseline), np.nan, series.draws))
        baseline = baseline[~np.isnan(paired.draws)]
        size, error = measures.estimate(measure, baseline)
        row = paired.row(measures.ratio(measure, paired.values, baseline), measure=shown_as)
        return row | {
            "_near_zero": abs(size) <= _NEAR_ZERO * error,
            "_exact": series.label == self.relative_to,
        }


class Moments(_Comparable):
    """Mean and standard deviation; bias and RMSE too where the true value is known; or other `measures`."""

    measures: OneOrMore[Measure] = either("measure", "measures", [])
    truth: Truth | None = Field(
        None,
        description="a number, a parameter of the generator or a list by element; or one for each output",
    )

    def description(self) -> str:
        return "" if self.is_styled else "Moments of the draws."

    def check(self, plan: Plan) -> None:
        super().check(plan)
        true_values(self.truth, plan.cells[0])

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        outputs = [name for names in store.outputs.values() for name in names]
        if isinstance(self.truth, dict) and all(store.outputs.values()):
            known = dict.fromkeys(each for name in outputs for each in names_of(name))
            check_known(self.truth, known, "No method has an output {}.", "truth")
        shared = {split_output(name)[0] for name in store.outputs.get(self.relative_to) or outputs}
        chosen = self.series(store, lambda output: output in shared)
        return [row for series in chosen for row in self._rows(series, store)], {}

    def merit(self, row: Row) -> float | None:
        return None if row["measure"] in ("mean", "median") else -abs(row["estimate"])

    def _rows(self, series: Series, store: Store) -> Iterator[Row]:
        named = entry_for(self.truth, series)
        truth = own_truth(series) if named is None else true_value(named, series)
        baseline = self._baseline(store, series, series.name) if self.relative_to else None
        for measure in self.measures or self._usual_measures(truth is not None):
            if truth is None and measure in NEED_TRUTH:
                raise InputError(f"The {measure} of {series.name!r} needs its true value. Give it.", "truth")
            centre = truth if truth is not None and measure in NEED_TRUTH else 0.0
            if baseline is None:
                row = series.row(measures.estimate(measure, series.values - centre), measure=measure)
                yield row | {"_truth": truth}
            else:
                errors = replace(series, draws=series.draws.astype(float) - centre)
                yield self._ratio(errors, baseline - centre, measure, measure)

    def _usual_measures(self, has_truth: bool) -> tuple[str, ...]:
        if self.relative_to:
            return ("sd", "rmse") if has_truth else ("sd",)
        return ("mean", "bias", "sd", "rmse") if has_truth else ("mean", "sd")


class Coverage(_Comparable):
    """How often an interval holds the true value, and its mean length."""

    truth: Truth = Field(description="the true value: a number, a parameter of the generator, or a list")
    lower: str = "lower"
    upper: str = "upper"
    measures: OneOrMore[Literal["coverage", "length"]] = either("measure", "measures", ["coverage", "length"])
    confidence: Probability = Field(0.95, description="the coverage that is aimed at, for `bold`")

    def description(self) -> str:
        if self.is_styled and len(set(self.measures)) == 1:
            return ""
        return "How often the interval covers the true value, and its mean length."

    def check(self, plan: Plan) -> None:
        super().check(plan)
        true_values(self.truth, plan.cells[0])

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
            truth = true_value(self.truth, low)
            terms = _interval_terms(low.draws, high, truth)
            for measure in self.measures:
                series = replace(low, keys=keys, draws=terms[measure])
                if self.relative_to:
                    lower, upper = (self._baseline(store, low, end) for end in (low.name, name))
                    rows.append(
                        self._ratio(series, _interval_terms(lower, upper, truth)[measure], "mean", measure)
                    )
                else:
                    found = (estimates.rate if measure == "coverage" else estimates.mean)(series.values)
                    rows.append(series.row(found, measure=measure))
        return rows, {}

    def is_rate(self, row: Row) -> bool:
        return row["measure"] == "coverage" and not self.relative_to

    def nominal(self, row: Row) -> float | None:
        return self.confidence if self.is_rate(row) else None

    def merit(self, row: Row) -> float | None:
        if row["measure"] == "length":
            return float(-row["estimate"])
        return -abs(row["estimate"] - self.confidence) if self.is_rate(row) else None

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        return pooled_variance(row, printed) if self.is_rate(row) else super().variance_of_gap(row, printed)


def _interval_terms(low: Floats, high: Floats, truth: float) -> dict[str, Floats]:
    """What each measure is the mean of, with nan where a replication failed."""
    lengths = high - low
    return {
        "coverage": np.where(np.isnan(lengths), np.nan, (low <= truth) & (truth <= high)),
        "length": lengths,
    }
