"""What all kinds of table share: their keys in the experiment file, and the steps from draws to verdicts."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from mcsim.core.errors import InputError, check_known
from mcsim.core.plugin import Section
from mcsim.engine.grid import describe, matches, unmatched
from mcsim.engine.limits import MAX_REPLICATIONS
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.tabulate.look import TableLook
from mcsim.tabulate.published import AGREES, DIFFERS, KNOWN, Z_LIMIT, Printed, Publication, z_score
from mcsim.tabulate.series import OneOrMore, Selection, grid_keys

Row = dict[str, Any]

FIGURES = ("estimate", "mc_se", "replications", "failed")
COMPARISON = ("published", "z", "verdict", "reason")


class KnownDifference(Section):
    where: dict[str, Any] = Field(description="the cells that differ, by any of the table's keys")
    reason: str = Field(min_length=1, description="why they differ")


@dataclass(frozen=True)
class Table:
    """A computed table. `files` are what it saves beside its renderings, by suffix. `mismatches` are the
    values of `where`, known differences and printed figures that match nothing."""

    name: str
    spec: "TableSpec"
    rows: list[Row]
    keys: list[str]
    citation: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    mismatches: list[InputError] = field(default_factory=list)

    def frame(self) -> pd.DataFrame:
        extra = dict.fromkeys(name for row in self.rows for name in row if not name.startswith("_"))
        columns = dict.fromkeys([*self.keys, *FIGURES, *(COMPARISON if self.spec.published else ()), *extra])
        return pd.DataFrame(self.rows, columns=list(columns))

    def panels(self) -> list[str]:
        return [key for key in self.spec.panels if key in self.keys]

    def placed(self) -> list[str]:
        """The keys that stand in panels, rows or columns."""
        rows, columns = self.layout()
        return [*self.panels(), *rows, *columns]

    def layout(self) -> tuple[list[str], list[str]]:
        """The keys down the side and across the top. More are added if those named leave cells ambiguous."""
        rows, columns = (
            [key for key in side if key in self.keys] for side in (self.spec.rows, self.spec.columns)
        )
        panels = self.panels()
        varying = [key for key in self.keys if len({row.get(key) for row in self.rows}) > 1]
        loose = [key for key in varying if key not in (*panels, *rows, *columns)]
        if len({tuple(row.get(key) for key in (*panels, *rows, *columns)) for row in self.rows}) == len(
            self.rows
        ):
            loose = []
        if not self.spec.columns:
            across = [key for key in loose if key in self.spec.own_keys]
            columns = across or [key for key in loose if key == "method"]
        return rows + [key for key in loose if key not in columns], columns


class TableSpec(Selection, TableLook):
    # The columns that this kind adds to tell its rows apart.
    own_keys: ClassVar[tuple[str, ...]] = ("measure",)

    note: str = ""
    rows: OneOrMore[str] = Field([], description="keys down the side")
    columns: OneOrMore[str] = Field([], description="keys across the top")
    panels: OneOrMore[str] = Field([], description="keys with a panel of rows for each value")
    digits: int = Field(3, ge=0, le=15, description="decimals shown")
    published: str = Field("", description="the name of a file of printed figures")
    known: list[KnownDifference] = Field([], description="declared differences, each with where and reason")
    target_se: float | None = Field(None, gt=0, description="add replications until errors are this small")
    max_replications: int = Field(1_000_000, ge=1, le=MAX_REPLICATIONS, description="the cap on doing so")

    @abstractmethod
    def estimates(self, store: Store) -> tuple[list[Row], dict[str, bytes]]:
        """The tidy rows, and any files to save with them."""

    @abstractmethod
    def description(self) -> str:
        """What the figures are, in a sentence."""

    @property
    def is_styled(self) -> bool:
        """Only if some key of the look is set, so that a released table stays as it was."""
        return bool(self.model_fields_set & {"panels", *TableLook.model_fields})

    def nominal(self, row: Row) -> float | None:
        """The rate that an exact procedure would have."""
        return None

    def merit(self, row: Row) -> float | None:
        """Larger for a better figure, or None if no figure is better than another."""
        return None

    def rivals(self, across: list[str]) -> list[str]:
        """The keys in which the figures differ that compete to be bold."""
        return ["method"] if "method" in across else [key for key in across if key not in self.own_keys]

    def notes(self, rows: list[Row]) -> list[str]:
        """What was assumed in making these rows."""
        return []

    def cautions(self, rows: list[Row]) -> list[str]:
        """Signs that an assumption was wrong, which are warnings as well as notes."""
        return []

    def check(self, plan: Plan) -> None:
        super().check(plan)
        if taken := [key for key in self.own_keys if key in plan.grid]:
            raise InputError(f"This kind of table has a column {taken[0]!r}, so the grid cannot.", "kind")
        if twice := [key for key in self.rows if key in self.columns]:
            raise InputError(f"{twice[0]!r} is in rows as well. Keep it in one of the two.", "columns")
        if twice := [key for key in self.panels if key in (*self.rows, *self.columns)]:
            raise InputError(f"{twice[0]!r} is in rows or columns as well. Keep it in one place.", "panels")
        rule = {"best": "merit", "size": "nominal"}.get(self.bold or "")
        if rule and getattr(type(self), rule) is getattr(TableSpec, rule):
            raise InputError(f'This kind of table has no {self.bold}. Use "smallest" or "largest".', "bold")
        if self.known and not self.published:
            raise InputError(
                "A known difference needs printed figures. Add `published`, or remove it.", "known"
            )

    def check_keys(self, keys: list[str]) -> None:
        """Refuse a layout or a known difference that names a column which the table lacks."""
        named = {
            "rows": self.rows,
            "columns": self.columns,
            "panels": self.panels,
            "known": [key for known in self.known for key in known.where],
        }
        for place, names in named.items():
            check_known(names, keys, "{} is not a key of this table.", place)

    def fixed_keys(self, plan: Plan) -> list[dict[str, Any]]:
        """Those keys of the rows that are known before there are any draws."""
        labels = self.methods or plan.methods
        return [
            grid_keys(plan, cell) | {"method": label}
            for cell in self._cells(plan)
            for label in labels
            if label in cell.methods
        ]

    def early_mismatches(self, plan: Plan) -> list[InputError]:
        """Those that can be told before the run."""
        found, candidates = self.idle_values(plan), self.fixed_keys(plan)
        if self.published and candidates:
            found += self._mismatches(self.publication(plan), candidates, candidates, is_whole=False)
        return found

    def publication(self, plan: Plan) -> Publication:
        return Publication(self.published, plan.published[self.published])

    def compute(self, name: str, store: Store) -> Table:
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            rows, files = self.estimates(store)
        found = dict.fromkeys(key for row in rows for key in list(row)[: list(row).index("estimate")])
        keys = [key for key in found if key not in self.own_keys]
        keys += [key for key in self.own_keys if key in found]
        if rows and all(store.outputs.values()):
            self.check_keys(keys)
        held, wanted = store.completeness()
        outputs = [output for names in store.outputs.values() for output in names]
        mismatches = self.idle_values(store.plan, outputs if held == wanted else ())
        if not self.published:
            return Table(name, self, rows, keys, files=files, mismatches=mismatches)
        try:
            publication = self.publication(store.plan)
        except InputError as error:  # An earlier release took the file, and its store must still open.
            return Table(name, self, rows, keys, files=files, mismatches=[*mismatches, error])
        self.compare(rows, publication)
        compared = [row for row in rows if "z" in row]
        for row in compared:
            reason = next((known.reason for known in self.known if matches(row, known.where)), None)
            row["verdict"] = KNOWN if reason else AGREES if abs(row["z"]) <= Z_LIMIT else DIFFERS
            row["reason"] = reason
        if rows and held == wanted:
            candidates = [row["_cells"][0].truth | row for row in rows]
            printed = [row for row in rows if "published" in row]
            mismatches += self._mismatches(publication, candidates, printed, is_whole=True)
        return Table(name, self, rows, keys, publication.citation, files, mismatches)

    def _mismatches(
        self, publication: Publication, rows: list[Row], compared: list[Row], is_whole: bool
    ) -> list[InputError]:
        if problem := publication.mismatch(rows, is_whole):
            return [InputError(problem, "published")]
        found = []
        for known in self.known:
            pattern = {key: value for key, value in known.where.items() if is_whole or key in rows[0]}
            if unmatched(pattern, compared):
                problem = (
                    f"No printed figure here has {describe(known.where)}. Correct the entry, or remove it."
                )
                found.append(InputError(problem, "known"))
        return found

    def compare(self, rows: list[Row], publication: Publication) -> None:
        """Give each row its printed figure and a z-score that counts both simulations and the rounding."""
        for row in rows:
            if printed := publication.find(row):
                row.update(published=printed.value, _printed=printed.text)
                printed = printed.as_rate() if self.is_rate(row) else printed
                variance = self.variance_of_gap(row, printed) + printed.rounding_variance
                if not math.isnan(z := z_score(row["estimate"] - printed.value, variance)):
                    row["z"] = z

    def is_rate(self, row: Row) -> bool:
        return False

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        """Our simulation variance, plus the paper's: ours again, scaled to its replications."""
        return float(row["mc_se"] ** 2 * (1 + row["replications"] / printed.replications))


def pooled_variance(row: Row, printed: Printed) -> float:
    """Of the gap between two rates if they estimate one, so that a rate of 0 does not count as certain."""
    count = max(row["replications"], 1)
    share = printed.value + (row["estimate"] - printed.value) * count / (count + printed.replications)
    return float(max(share * (1 - share), 0.0) * (1 / count + 1 / printed.replications))
