"""A sheet's rows of cells, and which of its columns hold dates and which hold numbers."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mcsim.core.errors import InputError
from mcsim.data.numbers import Cell
from mcsim.data.stamps import is_date, text_of
from mcsim.data.table import CALENDAR_NAMES, key_of, kind_of, kind_of_column, quoted, spread

# How many rows of titles and details may stand above the observations.
TOP = 200

_YEAR = re.compile(r"((?:1[5-9]|2[01])\d\d)(?:[01]\d(?:[0-3]\d)?)?(?:\.0)?")
_DECIMAL_YEAR = re.compile(r"(?:1[5-9]|2[01])\d\d(?:[.,]\d+)?")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|median|min|max|std|count|gesamt)\b.*")


class LayoutError(InputError):
    """A sheet's rows make no table. `rows` are the first of them, for the user to look at."""

    rows: "Sequence[Row]" = ()


class NoTableError(LayoutError):
    """A sheet holds no data, as a cover sheet does not."""


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, j: int) -> Cell:
        return self.cells[j] if j < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def text(self) -> str:
        return " ".join(text_of(cell) for cell in self.cells if cell != "")

    @property
    def label(self) -> str:
        return f"row {self.line} ({quoted(next(cell for cell in self.cells if cell != ''))})"


@dataclass(frozen=True)
class Shape:
    """Which columns hold dates, and which hold numbers."""

    dates: list[int]
    numbers: list[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "Shape":
        sample = spread(rows)
        every = range(max(len(row.cells) for row in sample))
        kinds = [kind_of_column(row.at(j) for row in sample) for j in every]
        dates = [j for j in every if kinds[j] == "date"]
        dates = [j for j in dates if 3 * sum(is_date(row.at(j)) for row in sample) > len(sample)]
        dates = dates or [j for j in every[:1] if _are_years_and_parts([row.at(j) for row in sample])]
        dates = dates or _columns_of_years(rows, kinds)[:1]
        return cls(dates, [j for j in every if kinds[j] == "number" and j not in dates])

    def count(self, row: Row, kind: str) -> int:
        return sum(kind_of(row.at(j)) == kind for j in spread(self.numbers))

    def date_of(self, row: Row) -> str:
        return text_of(row.at(self.dates[0])) if self.dates else ""

    def names_dates(self, row: Row) -> bool:
        cells = [row.at(j) for j in self.dates] or row.cells
        return any(key_of(text_of(cell)) in CALENDAR_NAMES for cell in cells)

    def is_observation(self, row: Row) -> bool:
        label = self.date_of(row)
        if is_period(label):
            return True
        if any(map(_is_label, row.cells[:TOP])):
            return False
        numbers, texts = self.count(row, "number"), self.count(row, "text")
        if self.dates:  # A mistyped date still marks an observation, so that it is refused and not dropped.
            return label[:1].isdigit() and numbers > texts
        return numbers >= max(texts, 1)


def is_period(cell: Cell) -> bool:
    return is_date(cell) or bool(_YEAR.fullmatch(text_of(cell)))


def _are_years_and_parts(cells: list[Cell]) -> bool:
    """Whether plain years, which are numbers, stand in one column with quarters or months."""
    return sum(map(is_date, cells)) > 2 and sum(map(is_period, cells)) > 0.7 * len(cells)


def _columns_of_years(rows: list[Row], kinds: list[str]) -> list[int]:
    """The columns whose dates are written as numbers."""
    middle = rows[len(rows) // 2 :][:20]
    numeric = [j for j, kind in enumerate(kinds) if kind == "number"]
    leading = [j for j in range(len(kinds))[:2] if _count_years([row.at(j) for row in middle])]
    if leading or len(numeric) < 2:
        return leading
    dated = [j for j in numeric[:TOP] if _are_periods([row.at(j) for row in rows[:TOP]])]
    # In a file of short blocks, the middle rows may be titles or may span two blocks.
    top = [text_of(row.at(0)) for row in rows[:TOP]]
    if (
        0 in dated
        and 3 * len(set(top)) > len(top)
        and _count_years([re.sub(r"[.,]\d+$", "", cell) for cell in top], 0.8)
    ):
        return [0]
    # The lowest such name counts, since a line such as "Year, 2024" may stand above the header.
    return [j for row in reversed(rows[:TOP]) for j in dated if key_of(text_of(row.at(j))) in CALENDAR_NAMES]


def _are_periods(cells: list[Cell]) -> bool:
    """Whether most cells are years, perhaps with a month or a fraction. Fractions must advance."""
    fractions = [
        text for text in map(text_of, cells) if _DECIMAL_YEAR.fullmatch(text) and not is_period(text)
    ]
    rises = [later > earlier for earlier, later in itertools.pairwise(fractions) if later != earlier]
    is_steady = min(rises.count(True), rises.count(False)) <= len(rises) / 10
    return is_steady and 2 * (len(fractions) + sum(map(is_period, cells))) > len(cells)


def _count_years(cells: list[Cell], share: float = 1) -> bool:
    """Whether the cells are mostly years, perhaps with a month run on, of which `share` follow one another."""
    years = [int(match[1]) for cell in cells if (match := _YEAR.fullmatch(text_of(cell)))]
    steps = [later - earlier for earlier, later in itertools.pairwise(years)]
    following = steps.count(0) + max(steps.count(1), steps.count(-1))
    return len(years) > max(2, 0.7 * share * len(cells)) and following >= share * len(steps)


def _is_label(cell: Cell) -> bool:
    """Whether the cell marks its row as a header or as a total."""
    word = key_of(cell) if isinstance(cell, str) and cell[:1].isalpha() else ""
    return word in CALENDAR_NAMES or bool(_TOTAL.fullmatch(word))
