"""The table of rejection rates."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, check_known
from mcsim.core.plugin import RESAMPLED
from mcsim.engine import registry
from mcsim.engine.functions.user_code import Loader
from mcsim.engine.grid import describe, is_same
from mcsim.engine.plan import CellPlan, Plan, cell_key
from mcsim.engine.storage.store import Store
from mcsim.tabulate import estimates
from mcsim.tabulate.coarse import coarse_warning, is_too_coarse
from mcsim.tabulate.published import Printed
from mcsim.tabulate.series import OneOrMore, Probability, Series, either, is_pvalue, split_output
from mcsim.tabulate.table import Row, TableSpec, pooled_variance

Tail = Literal["upper", "lower", "both"]

_TAIL_WORDS = {"upper": "its upper tail", "lower": "its lower tail", "both": "both tails"}
# A critical value at warp speed should have this many draws beyond it.
_FEWEST_BEYOND = 5


class Rejection(TableSpec):
    """How often a test rejects: by a p-value, a true/false output or a critical value; raw or size-adjusted."""

    own_keys: ClassVar[tuple[str, ...]] = ("level",)

    levels: OneOrMore[Probability] = either("level", "levels", [0.05], min_length=1)
    critical_value: float | None = Field(None, description="reject when the output lies beyond this")
    null: dict[str, Any] = Field(
        {}, description="adjust for size: the grid values under which the null holds"
    )
    bootstrap: str = Field(
        "", description="warp speed: the output that is one bootstrap draw of the statistic"
    )
    tail: Tail | None = Field(None, description="where a statistic rejects; built-in ones know")

    def description(self) -> str:
        level = f" at the {100 * self.levels[0]:g}% level" if len(self.levels) == 1 else ""
        if self.critical_value is not None:
            return f"Rejection rates against a critical value of {self.critical_value:g}."
        null = self.names(self.null).of_place(self.null) if self.is_styled else describe(self.null)
        return f"Rejection rates{level}" + (f", adjusted to have that size at {null}." if self.null else ".")

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if self.bootstrap and (self.null or self.critical_value is not None):
            raise InputError(
                "At warp speed the draws give the critical value. Remove null and critical_value.",
                "bootstrap",
            )
        if self.null and self.critical_value is not None:
            raise InputError(
                "A size-adjusted table finds its own critical value. Remove one.", "critical_value"
            )
        if self.critical_value is not None and len(self.levels) > 1:
            raise InputError(
                "A critical value belongs to one level. Give one, or make more tables.", "levels"
            )
        if not (self.bootstrap or self.outputs or self.null) and self.critical_value is None:
            for label in self.methods or plan.methods:
                if not plan.methods[label].is_function and plan.methods[label].parameters.get("warp"):
                    raise InputError(
                        f"Method {label!r} runs at warp speed, so it has no bootstrap p-value. Name its draw, as "
                        f'in bootstrap = "{RESAMPLED}statistic", or else the outputs to use.',
                        "bootstrap",
                    )
        check_known(self.null, plan.grid, "{} is not a key of the grid.", "null")
        if self.null:
            self._null_cells(plan)

    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        if self.bootstrap:
            return list(self._at_warp_speed(store)), {}
        by_statistic = self.critical_value is not None
        chosen = self.series(store, lambda name: name == "statistic" if by_statistic else _is_verdict(name))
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
        # A tail that the user has stated is no news to a journal's reader.
        notes = [f"{output} is taken to reject in {_TAIL_WORDS[tail]}." for output, tail in tails.items()]
        notes = [] if self.tail and self.is_styled else notes
        if any("_warp" in row for row in rows):
            notes.append(
                "Bootstrap critical values are from one draw in each replication (Giacomini, Politis and White 2013)."
            )
        return notes

    def cautions(self, rows: list[Row]) -> list[str]:
        coarse = dict.fromkeys(
            (row["method"], row["output"], row["level"]) for row in rows if "_coarse" in row
        )
        found = [coarse_warning(*place) for place in coarse]
        if short := [r for r in rows if "_warp" in r and r["level"] * r["replications"] < _FEWEST_BEYOND]:
            level = min(row["level"] for row in short)
            found.append(
                f"Too few draws lie beyond the {100 * level:g}% critical value to estimate it. At warp speed, "
                f"use at least {_FEWEST_BEYOND / level:,.0f} replications."
            )
        return found + self._doubts_of_tail(rows)

    def _doubts_of_tail(self, rows: list[Row]) -> list[str]:
        assumed = [row for row in rows if "_tail" in row and self.tail is None]
        remedy = (
            'It was taken to reject when large. Say which is right with tail = "lower", "upper" or "both".'
        )
        if assumed and self.critical_value is not None and self.critical_value < 0:
            return [f"{assumed[0]['output']} has a negative critical value. {remedy}"]
        for row in assumed if self.null or self.bootstrap else ():
            level, count = row["level"], max(row["replications"], 1)
            if row["estimate"] < min(level / 2, level - 3 * np.sqrt(2 * level * (1 - level) / count)):
                return [
                    f"The power of {row['output']} falls to {row['estimate']:.3f}, far below its size. {remedy}"
                ]
        return []

    def is_rate(self, row: Row) -> bool:
        return True

    def nominal(self, row: Row) -> float | None:
        return float(row["level"])

    def merit(self, row: Row) -> float | None:
        return float(row["estimate"])

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        if "_warp" in row:  # The paper is taken to have run the full bootstrap.
            return float(row["mc_se"] ** 2 + printed.value * (1 - printed.value) / printed.replications)
        return super().variance_of_gap(row, printed) if self.null else pooled_variance(row, printed)

    def _at_warp_speed(self, store: Store) -> Iterator[Row]:
        """Other tests in the table, such as asymptotic ones, are judged by their p-values as usual."""
        labels = self.methods or list(store.plan.methods)
        stored = {label: {split_output(name)[0] for name in store.outputs[label]} for label in labels}
        outputs = set().union(*stored.values())
        if all(stored.values()):
            problem = "No method has an output {}. A built-in one needs warp = true."
            check_known([self.bootstrap], sorted(outputs), problem, "bootstrap")
        statistic = self._statistic(outputs)
        for series in self.series(store, lambda name: name == statistic or _is_verdict(name)):
            is_warped = self.bootstrap in stored[series.label]
            if is_warped and series.keys["output"] == statistic:
                yield from self._warped(series, store)
            elif _is_verdict(series.keys["output"]) and (self.outputs or not is_warped):
                yield from self._raw(series)

    def _statistic(self, outputs: set[str]) -> str:
        """The output of which `bootstrap` is a draw."""
        named = [split_output(name)[0] for name in self.outputs]
        named = list(dict.fromkeys(n for n in named if is_pvalue(self.bootstrap) or not _is_verdict(n)))
        usual = [name for name in (self.bootstrap.removeprefix(RESAMPLED), "statistic") if name in outputs]
        found = named if self.outputs else [name for name in usual if name != self.bootstrap][:1]
        if outputs and (len(found) != 1 or found == [self.bootstrap]):
            raise InputError(f"Name the one statistic of which {self.bootstrap!r} is a draw.", "outputs")
        return found[0] if found else ""

    def _warped(self, series: Series, store: Store) -> Iterator[Row]:
        name = self.bootstrap + series.name.removeprefix(series.keys["output"])
        check_known([name], store.names(series.label, text=False), "There is no output {}.", "bootstrap")
        known, resampled = _known_tail(store.plan, series), series.beside(store, series.label, name)
        tail = self.tail or known or "upper"
        paired = replace(series, draws=np.where(np.isnan(resampled), np.nan, series.draws))
        values, null = (
            _small_if_rejecting(x, tail) for x in (paired.values, resampled[~np.isnan(paired.draws)])
        )
        for level in self.levels:
            row = paired.row(estimates.warp_rate(values, null, level), level=level) | {"_warp": True}
            yield row if known else row | {"_tail": tail}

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
                row = series.row(estimates.rate(values <= level * (1 + 1e-7)), level=level)
                yield row | {"_coarse": True} if is_too_coarse(values, level) else row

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
            row |= {"_cells": [series.cell, cell], "_exact": cell == series.cell}
            is_coarse = is_pvalue(series.name) and is_too_coarse(null, level)
            yield row | {"_coarse": True} if is_coarse else row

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


def _is_verdict(output: str) -> bool:
    return is_pvalue(output) or output == "reject"


def _known_tail(plan: Plan, series: Series) -> Tail | None:
    output, method = series.keys["output"], plan.methods[series.label]
    if is_pvalue(output):
        return "lower"
    if method.is_function or method.kind not in registry.METHODS:
        return None
    from_grid = {key: series.cell.values[key] for key in method.from_grid}
    plugin = Loader(Path()).load(registry.METHODS[method.kind])
    tail: Tail | None = plugin.tail_of(output, method.parameters | from_grid)
    return tail


def _small_if_rejecting(values: Floats, tail: Tail) -> Floats:
    if tail == "lower":
        return values
    return -np.abs(values) if tail == "both" else -values
