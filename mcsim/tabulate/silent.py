"""The table of silent errors: how often a procedure is wrong, and gives no warning."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from mcsim.core.errors import InputError, check_known
from mcsim.core.plugin import WARNED
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates
from mcsim.tabulate.series import OneOrMore, Probability, Series, either, is_pvalue
from mcsim.tabulate.table import Row, TableSpec
from mcsim.tabulate.truth import true_value, true_values

Measure = Literal["silent", "wrong", "warned"]

_ERRORS = {
    "rejects": "a test rejects at the {:g}% level",
    "accepts": "a test does not reject at the {:g}% level",
    "misses": "the interval misses the true value",
}


class SilentErrors(TableSpec):
    """How often a result is wrong, how often the output `warned` is true, and how often it is wrong unwarned."""

    error: Literal["rejects", "accepts", "misses"] = Field(
        "rejects",
        description="what is wrong: a p-value at most the level, one above it, or lower to upper missing",
    )
    level: Probability = 0.05
    truth: float | str | None = Field(
        None, description="for misses: a number, or a parameter of the generator"
    )
    measures: OneOrMore[Measure] = either("measure", "measures", ["silent", "wrong", "warned"], min_length=1)

    def description(self) -> str:
        error = _ERRORS[self.error].format(100 * self.level)
        return f"'wrong' is how often {error}, and 'silent' how often that happens with no warning."

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.error == "misses" and self.truth is None:
            raise InputError("An interval can only miss a true value. Give it.", "truth")
        if self.error == "misses" and self.outputs not in (None, [], ["lower"]):
            raise InputError(
                "A miss is judged by lower and upper together. Leave the outputs out.", "outputs"
            )
        if self.truth is not None:
            true_values(self.truth, plan.cells[0])

    def is_rate(self, row: Row) -> bool:
        return True

    def merit(self, row: Row) -> float | None:
        return None if row["measure"] == "warned" else -row["estimate"]

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        rows = []
        for wrong in self._errors(store):
            problem = f"Method {wrong.label!r} has no output {{}}. A built-in one needs warned = true."
            check_known([WARNED], store.outputs[wrong.label], problem, "methods")
            _, warned = next(store.columns(wrong.label, wrong.cell, [WARNED]))
            is_wrong, is_warned = wrong.values == 1, warned[~np.isnan(wrong.draws)] == 1
            found = {"silent": is_wrong & ~is_warned, "wrong": is_wrong, "warned": is_warned}
            rows += [wrong.row(estimates.rate(found[measure]), measure=measure) for measure in self.measures]
        return rows, {}

    def _errors(self, store: Store) -> Iterator[Series]:
        """1 where a replication is wrong, 0 where it is right, and nan where it failed."""
        for series in self.series(
            store, lambda name: name == "lower" if self.error == "misses" else is_pvalue(name)
        ):
            draws = series.draws
            if self.truth is not None and self.error == "misses":
                _, upper = next(store.columns(series.label, series.cell, ["upper"]))
                truth = true_value(self.truth, series)
                is_wrong = ~((draws <= truth) & (truth <= upper))
            elif ((draws < 0) | (draws > 1)).any():
                raise InputError(f"{series.name!r} is not a p-value. Name one.", "outputs")
            else:
                is_wrong = (draws <= self.level * (1 + 1e-7)) == (self.error == "rejects")
            yield replace(series, draws=np.where(np.isnan(draws), np.nan, is_wrong))
