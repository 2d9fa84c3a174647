"""A file's observations as named columns of cells that are not yet interpreted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from mcsim.core.errors import InputError, suggest
from mcsim.data.numbers import Cell, is_missing, is_number
from mcsim.data.stamps import is_date

Item = TypeVar("Item")

YEAR_NAMES = {"year", "years", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "år", "jaar"}
DATE_NAMES = {"date", "dates", "datum", "fecha", "observation date", "time period", "datetime", "yyyymm"}
MONTH_NAMES = {"month", "monat", "mois", "mes", "mese"}
QUARTER_NAMES = {"quarter", "qtr", "quartal", "trimestre", "kvartal"}
COUNTER_NAMES = {"", "t", "time", "period", "obs", "observation", "index", "row", "rownames", "id", "n", "#"}
CALENDAR_NAMES = YEAR_NAMES | DATE_NAMES | MONTH_NAMES | QUARTER_NAMES | {"day", "time", "period", "obs"}


@dataclass(frozen=True)
class Table:
    """`lines` holds each observation's row number in the file, and `column(j)` the cells of column j.

    `notes` are held back until the table is chosen, since a workbook offers several.
    """

    names: list[str]
    lines: Sequence[int]
    column: Callable[[int], Sequence[Cell]]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.names]

    @cached_property
    def kinds(self) -> list[str]:
        return [kind_of_column(self.column(j)) for j in range(len(self.names))]

    def title(self, j: int) -> str:
        return self.names[j] or f"column{j + 1}"

    def find(self, name: str) -> int:
        """The column of this name; failing that, the one that differs only in letter case or spacing."""
        titles = [self.title(j) for j in range(len(self.names))]
        found = [j for j, title in enumerate(titles) if title == name.strip()]
        found = found or [j for j, title in enumerate(titles) if key_of(title) == key_of(name)]
        if not found:
            series = [title for title, kind in zip(titles, self.kinds, strict=True) if kind == "number"]
            raise InputError(f"There is no column {name!r}. {suggest(name, series)}")
        if len(found) > 1:
            raise InputError(
                f"Columns {found[0] + 1} and {found[1] + 1} are both called {name!r}. Rename one."
            )
        return found[0]


def key_of(name: str) -> str:
    """A name without what people vary freely: letter case and spacing."""
    key = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
    return re.sub(r"^(unnamed: \d+|index level \d+|level \d+|\.\.\.1)$", "", key)


def kind_of(cell: Cell) -> str:
    if is_missing(cell):
        return "missing"
    if is_number(cell):
        return "number"
    return "date" if is_date(cell) else "text"


def kind_of_column(cells: Iterable[Cell]) -> str:
    """What most of the cells that are not missing hold."""
    filled = [cell for cell in cells if cell != "" and cell == cell]
    # About eight cells, counted back from the last, settle the usual case quickly.
    if len(filled) > 16 and all(map(is_number, filled[: 0 : -(len(filled) // 8)])):
        return "number"
    for sample in (spread(filled), filled):
        counts = Counter(kind_of(cell) for cell in sample if not is_missing(cell))
        if counts:
            return max(("number", "date", "text"), key=lambda kind: counts[kind])
    return "missing"


def spread(items: Sequence[Item]) -> Sequence[Item]:
    """A hundred or so of the items, from first to last."""
    return items[:: len(items) // 100 + 1]


def quoted(cell: Cell) -> str:
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
