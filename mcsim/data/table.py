"""A file's observations as named columns of cells that are not yet interpreted."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from mcsim.core.errors import InputError, suggest
from mcsim.data.flags import split_flag
from mcsim.data.numbers import Cell, is_missing, is_number
from mcsim.data.stamps import is_date

Item = TypeVar("Item")

YEAR_NAMES = {"year", "years", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "år", "jaar"}
DATE_NAMES = {"date", "dates", "datum", "fecha", "datetime", "yyyymm"}
DATE_NAMES |= {"observation date", "ref date", "time period"}
MONTH_NAMES = {"month", "monat", "mois", "mes", "mese"}
QUARTER_NAMES = {"quarter", "qtr", "quartal", "trimestre", "kvartal"}
COUNTER_NAMES = {"", "t", "time", "period", "obs", "observation", "index", "row", "rownames", "id", "n", "#"}
CALENDAR_NAMES = YEAR_NAMES | DATE_NAMES | MONTH_NAMES | QUARTER_NAMES | {"day", "time", "period", "obs"}


class Aliases(NamedTuple):
    """What else a column answers to, in order of precedence."""

    full: list[str]
    last_row: list[str]
    codes: list[str]


@dataclass(frozen=True)
class Table:
    """`lines` holds each observation's row number in the file, and `column(j)` the cells of column j.

    `notes` are held back until the table is chosen, since a workbook offers several. `dated` has the
    column of dates, if the layout has shown it. `epoch` is the program
    whose day numbers the format would hold. `cell_line(j, i)` is a cell's row, if the columns differ in that.
    """

    names: list[str]
    lines: Sequence[int]
    column: Callable[[int], Sequence[Cell]]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    aliases: list[Aliases] = field(default_factory=list)
    dated: Sequence[int] = ()
    heading: str = ""
    epoch: str | None = None
    is_turned: bool = False
    cell_line: Callable[[int, int], int] | None = None

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.names]

    @cached_property
    def kinds(self) -> list[str]:
        return [kind_of_column(self.column(j)) for j in range(len(self.names))]

    def title(self, j: int) -> str:
        return self.names[j] or f"column{j + 1}"

    def with_rows(self, rows: list[int]) -> "Table":
        @cache
        def column(j: int) -> list[Cell]:
            cells = self.column(j)
            return [cells[i] for i in rows]

        return replace(self, lines=[self.lines[i] for i in rows], column=column)

    @cached_property
    def _look_ups(self) -> list[dict[str, list[int]]]:
        """Which columns answer to a key: by their titles, and then by each kind of alias."""
        titles = [[self.title(j)] for j in range(len(self.names))]
        look_ups = []
        for level in (titles, *zip(*self.aliases, strict=True)):
            columns: dict[str, list[int]] = {}
            for j, names in enumerate(level):
                for key in {key_of(name) for name in names if name}:
                    columns.setdefault(key, []).append(j)
            look_ups.append(columns)
        return look_ups

    def matches(self, name: str) -> list[int]:
        """The columns of this name; failing that, those that differ only in letter case or spacing."""
        found = next((columns[key_of(name)] for columns in self._look_ups if key_of(name) in columns), [])
        found = [j for j in found if self.title(j) == name.strip()] or found
        # A column of flags may share the name of its series.
        return [j for j in found if self.kinds[j] == "number"] or found

    def find(self, name: str) -> int:
        found = self.matches(name)
        if not found:
            series = [self.title(j) for j, kind in enumerate(self.kinds) if kind == "number"]
            holding = [title for title in series if f" {key_of(name)} " in f" {key_of(title)} "]
            hint = f"It is part of {listed(list(map(repr, holding)))}." if holding else suggest(name, series)
            raise InputError(f"There is no column {name!r}. {hint}")
        titles = [self.title(j) for j in found]
        if len(found) > 1 and len(set(map(key_of, titles))) == len(found):
            raise InputError(f"{name!r} may be any of {listed(list(map(repr, titles)))}. Give the full name.")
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
    value, flag = split_flag(cell)
    if flag:
        return kind_of(value)
    return "date" if is_date(cell) else "text"


def kind_of_column(cells: Iterable[Cell]) -> str:
    """What most of the cells that are not missing hold."""
    filled = [cell for cell in cells if cell != "" and cell == cell]
    # About eight cells, counted back from the last, settle the usual case quickly.
    if len(filled) > 16 and all(map(is_number, filled[: 0 : -(len(filled) // 8)])):
        return "number"
    for sample in (spread(filled), filled):
        counts = Counter(kind_of(cell) for cell in sample if not is_missing(cell))
        if counts.total() > counts["missing"]:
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
