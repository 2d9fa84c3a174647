"""What all kinds of table share: their keys in the experiment file, and the steps from draws to verdicts."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from mcsim.core.errors import InputError, suggest
from mcsim.core.plugin import Section
from mcsim.engine.grid import matches
from mcsim.engine.limits import MAX_REPLICATIONS
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.tabulate.published import AGREES, DIFFERS, KNOWN, Z_LIMIT, Printed, Publication, z_score
from mcsim.tabulate.series import OneOrMore, Selection

Row = dict[str, Any]

FIGURES = ("estimate", "mc_se", "replications", "failed")
COMPARISON = ("published", "z", "verdict", "reason")


class KnownDifference(Section):
    where: dict[str, Any] = Field(description="the cells that differ, by any of the table's keys")
    reason: str = Field(min_length=1, description="why they differ")


@dataclass(frozen=True)
class Table:
    """A computed table. `files` are what it saves beside its renderings, by suffix."""

    name: str
    spec: "TableSpec"
    rows: list[Row]
    keys: list[str]
    citation: str = ""
    files: dict[str, bytes] = field(default_factory=dict)

    def frame(self) -> pd.DataFrame:
        extra = dict.fromkeys(name for row in self.rows for name in row if not name.startswith("_"))
        columns = dict.fromkeys([*self.keys, *FIGURES, *(COMPARISON if self.spec.published else ()), *extra])
        return pd.DataFrame(self.rows, columns=list(columns))

    def layout(self) -> tuple[list[str], list[str]]:
        """The keys down the side and across the top. More are added if those named leave cells ambiguous."""
        rows, columns = (
            [key for key in side if key in self.keys] for side in (self.spec.rows, self.spec.columns)
        )
        varying = [key for key in self.keys if len({row.get(key) for row in self.rows}) > 1]
        loose = [key for key in varying if key not in (*rows, *columns)]
        if len({tuple(row.get(key) for key in (*rows, *columns)) for row in self.rows}) == len(self.rows):
            loose = []
        if not self.spec.columns:
            across = [key for key in loose if key in self.spec.own_keys]
            columns = across or [key for key in loose if key == "method"]
        return rows + [key for key in loose if key not in columns], columns


class TableSpec(Selection):
    # The columns that this kind adds to tell its rows apart.
    own_keys: ClassVar[tuple[str, ...]] = ("measure",)

    note: str = ""
    rows: OneOrMore[str] = Field([], description="keys down the side")
    columns: OneOrMore[str] = Field([], description="keys across the top")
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

    def check(self, plan: Plan) -> None:
        super().check(plan)
        for key in (key for key in self.own_keys if key in plan.grid):
            raise InputError(f"This kind of table has a column {key!r}, so the grid cannot.", "kind")
        for key in set(self.rows) & set(self.columns):
            raise InputError(f"{key!r} is in rows as well. Keep it in one of the two.", "columns")

    def check_keys(self, keys: list[str]) -> None:
        """Refuse a layout or a known difference that names a column which the table lacks."""
        named = {
            "rows": self.rows,
            "columns": self.columns,
            "known": [k for d in self.known for k in d.where],
        }
        for place, names in named.items():
            for name in (name for name in names if name not in keys):
                raise InputError(f"{name!r} is not a key of this table. {suggest(name, keys)}", place)

    def compute(self, name: str, store: Store) -> Table:
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            rows, files = self.estimates(store)
        found = dict.fromkeys(key for row in rows for key in list(row)[: list(row).index("estimate")])
        keys = [key for key in found if key not in self.own_keys] + [
            key for key in self.own_keys if key in found
        ]
        if rows and all(store.outputs.values()):
            self.check_keys(keys)
        if not self.published:
            return Table(name, self, rows, keys, files=files)
        publication = Publication(store.plan.published[self.published])
        self.compare(rows, publication)
        for row in (row for row in rows if "z" in row):
            reason = next((known.reason for known in self.known if matches(row, known.where)), None)
            row["verdict"] = KNOWN if reason else AGREES if abs(row["z"]) <= Z_LIMIT else DIFFERS
            row["reason"] = reason
        return Table(name, self, rows, keys, publication.citation, files)

    def compare(self, rows: list[Row], publication: Publication) -> None:
        """Give each row its printed figure and a z-score that counts both simulations and the rounding."""
        for row in rows:
            if printed := publication.find(row):
                row.update(published=printed.value, _printed=printed.text)
                variance = self.variance_of_gap(row, printed) + printed.rounding_variance
                if not math.isnan(z := z_score(row["estimate"] - printed.value, variance)):
                    row["z"] = z

    def variance_of_gap(self, row: Row, printed: Printed) -> float:
        """Our simulation variance, plus the paper's: ours again, scaled to its replications."""
        return float(row["mc_se"] ** 2 * (1 + row["replications"] / printed.replications))
