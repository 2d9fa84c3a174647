"""Where the header and the observations lie among a sheet's titles, units, totals and footnotes."""

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mcsim.core.errors import InputError
from mcsim.data.numbers import Cell, is_missing, is_number
from mcsim.data.stamps import is_date, stamp_of, text_of
from mcsim.data.table import (
    CALENDAR_NAMES,
    COUNTER_NAMES,
    Table,
    key_of,
    kind_of,
    kind_of_column,
    listed,
    quoted,
    spread,
)

_TOP = 200
_UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?[%$€£].*|per ?cent.*|pct|units?|logs?|usd|eur|[mb]illions?.*|[-:=\s]+"
)
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d{1,3},\d")
_YEAR = re.compile(r"((?:1[5-9]|2[01])\d\d)(?:[01]\d(?:[0-3]\d)?)?(?:\.0)?")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|median|min|max|std|count|gesamt)\b.*")


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, j: int) -> Cell:
        return self.cells[j] if j < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def label(self) -> str:
        return f"row {self.line} ({quoted(next(cell for cell in self.cells if cell != ''))})"


@dataclass(frozen=True)
class _Shape:
    """Which columns hold dates, and which hold numbers."""

    dates: list[int]
    numbers: list[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "_Shape":
        sample = spread(rows)
        every = range(max(len(row.cells) for row in sample))
        kinds = [kind_of_column(row.at(j) for row in sample) for j in every]
        dates = [j for j in every if kinds[j] == "date"]
        dates = [j for j in dates if 3 * sum(is_date(row.at(j)) for row in sample) > len(sample)]
        middle = rows[len(rows) // 2 :][:20]
        dates = dates or [j for j in every[:2] if _count_years([row.at(j) for row in middle])][:1]
        return cls(dates, [j for j in every if kinds[j] == "number" and j not in dates])

    def count(self, row: Row, kind: str) -> int:
        return sum(kind_of(row.at(j)) == kind for j in spread(self.numbers))

    def names_dates(self, row: Row) -> bool:
        cells = [row.at(j) for j in self.dates] or row.cells
        return any(key_of(text_of(cell)) in CALENDAR_NAMES for cell in cells)

    def is_observation(self, row: Row) -> bool:
        label = text_of(row.at(self.dates[0])) if self.dates else ""
        if _is_period(label):
            return True
        if any(map(_is_label, row.cells[:_TOP])):
            return False
        numbers, texts = self.count(row, "number"), self.count(row, "text")
        if self.dates:  # A mistyped date still marks an observation, so that it is refused and not dropped.
            return label[:1].isdigit() and numbers > texts
        return numbers >= max(texts, 1)


def table_of(all_rows: list[Row], wanted: Sequence[str], separator: str | None = None) -> Table:
    """The table in a sheet. The names of the `wanted` columns help to tell the header from its neighbours."""
    rows = [row for row in all_rows if row.filled]
    if not rows:
        raise InputError("The file is empty. Export the data again.")
    shape = _Shape.of(rows)
    if not shape.dates and (turned := _turned(rows)):
        return turned
    first = _first_observation(rows, shape)
    last = _last_observation(rows, first, shape)
    header = _header(rows[:first], shape, wanted)
    if header and not shape.dates:
        while rows[first - 1] is not header and _is_spoilt(rows[first - 1]):
            first -= 1
    body = rows[first : last + 1]
    if header and shape.count(header, "text"):  # Files joined end to end repeat it.
        body = [row for row in body if row.cells != header.cells]
    if shape.dates:  # Headings and remarks between the observations.
        body = [row for row in body if row.filled > 1 or re.search(r"^\d|\d$", _joined(row))]
    elif all(len(row.cells) == 1 for row in body):  # In a single column, a blank row is a missing value.
        body = [row for row in all_rows if body[0].line <= row.line <= body[-1].line]

    names = _names(header, body) if header else []
    notes = (
        [] if header else ["The file has no header, so its columns are called column1, column2 and so on."]
    )
    beside = [row for row in rows[:first] if header and row.line > header.line] + rows[last + 1 :]
    if skipped := [row.label for row in beside if shape.count(row, "number")]:
        notes.append(f"Left out as not being observations: {listed(skipped)}.")
    if not shape.dates and body[-1].line - body[0].line >= len(body):
        notes.append("Blank rows between the observations were skipped.")
    if separator and header:
        notes += _check_widths(body, len(names), separator)
    names += [""] * (max(len(row.cells) for row in body) - len(names))
    column = functools.cache(lambda j: [row.at(j) for row in body])
    return Table(names, [row.line for row in body], column, separator, notes)


def _is_period(cell: Cell) -> bool:
    return is_date(cell) or bool(_YEAR.fullmatch(text_of(cell)))


def _count_years(cells: list[Cell]) -> bool:
    """Whether the cells are mostly years, perhaps with a month run on, that follow one another."""
    years = [int(match[1]) for cell in cells if (match := _YEAR.fullmatch(text_of(cell)))]
    steps = {later - earlier for earlier, later in itertools.pairwise(years)}
    return len(years) > max(2, 0.7 * len(cells)) and (steps <= {0, 1} or steps <= {0, -1})


def _last_observation(rows: list[Row], first: int, shape: _Shape) -> int:
    """The last row with numbers, and any dated rows without them that follow on."""
    with_numbers = (i for i in range(len(rows) - 1, first, -1) if shape.count(rows[i], "number"))
    last = next((i for i in with_numbers if shape.is_observation(rows[i])), first)
    while (
        last + 1 < len(rows)
        and rows[last + 1].line == rows[last].line + 1
        and shape.is_observation(rows[last + 1])
    ):
        last += 1
    return last


def _joined(row: Row) -> str:
    return "".join(map(text_of, row.cells))


def _first_observation(rows: list[Row], shape: _Shape) -> int:
    first, widest = None, 0
    for i, row in enumerate(rows):
        if shape.is_observation(row):
            if first is None:
                first = i
            widest = max(widest, row.filled)
        elif first is not None and 2 * i < len(rows) and shape.count(row, "text"):
            is_header = row.filled > widest or (
                i - first < 3 and row.filled == widest and shape.names_dates(row)
            )
            if is_header:
                first, widest = None, 0  # What came before was a title that looked like data.
        if first is not None and i > first + _TOP:
            break
    if first is None or not shape.numbers:
        raise InputError("The file has no rows of numbers. Give a table with one row for each period.")
    if not shape.dates and first + 1 < len(rows):
        top = [text_of(rows[first].at(j)) for j in shape.numbers if rows[first].at(j) != ""]
        is_numbered = len(top) > 1 and top == [str(j) for j in range(len(top))]  # As pandas names columns.
        is_named = any(row.filled >= len(top) for row in rows[:first])
        if not is_named and (is_numbered or shape.count(rows[first], "text")):
            return first + 1
    return first


def _header(above: list[Row], shape: _Shape, wanted: Sequence[str]) -> Row | None:
    """Of the rows above the observations, the one that best tells the columns apart."""
    wanted_keys = set(map(key_of, wanted))

    def merit(row: Row) -> tuple[int, ...]:
        keys = [key_of(text_of(cell)) for cell in row.cells]
        keys[0] = keys[0] or "index"  # An index column has no name.
        names = {keys[j] for j in shape.numbers if j < len(keys) and keys[j] and not _UNIT.fullmatch(keys[j])}
        blanks_below = above[-1].line - row.line - sum(other.line > row.line for other in above)
        hits = len(wanted_keys.intersection(keys))
        return hits, len(names), shape.names_dates(row), -blanks_below, shape.count(row, "text"), row.filled

    if len(shape.dates) + len(shape.numbers) > 1:
        candidates = [row for row in above[-_TOP:] if len(row.cells) > 1 or row is above[-1]]
    else:
        candidates = [row for row in above[-_TOP:] if not _is_spoilt(row)]
    # Of rows with equal merit the first is usually the header, with units and other details below it. With
    # only two rows, or no dates, the first is more likely a title, so the last is taken.
    if len(candidates) == 2 or not shape.dates:
        candidates.reverse()
    return max(candidates, key=merit, default=None)


def _is_label(cell: Cell) -> bool:
    """Whether the cell marks its row as a header or as a total."""
    word = key_of(cell) if isinstance(cell, str) and cell[:1].isalpha() else ""
    return word in CALENDAR_NAMES or bool(_TOTAL.fullmatch(word))


def _is_spoilt(row: Row) -> bool:
    """Whether a row is one missing or mistyped value, and so neither a name nor a title."""
    text = _joined(row).casefold()
    return len(row.cells) == 1 and (is_missing(text) or bool(re.search(r"\d[.,]\d|^-?inf$", text)))


def _names(header: Row, body: list[Row]) -> list[str]:
    names = [" ".join(text_of(cell).split()) for cell in header.cells]
    if names[0] == "#" and len(names) > len(body[0].cells):
        del names[0]
    names[0] = names[0].removeprefix("# ")
    return ["", *names] if _has_row_labels(body, names) else names


def _has_row_labels(body: list[Row], names: list[str]) -> bool:
    """Whether the rows start with a label that has no name over it, as R writes them."""
    if any(len(row.cells) != len(names) + 1 for row in body) or not any(row.cells[-1] for row in body):
        return False
    labels, name = [text_of(row.at(0)) for row in body], key_of(names[0])
    if labels[0] in ("0", "1") and labels[-1] == str(int(labels[0]) + len(body) - 1):
        return name not in COUNTER_NAMES
    return name not in CALENDAR_NAMES and len(set(labels)) == len(labels) and not is_number(labels[0])


def _check_widths(body: list[Row], width: int, separator: str) -> list[str]:
    """Refuse rows whose cells may have slid under the wrong names; a note if they only stop early."""
    usual = sorted(len(row.cells) for row in body)[len(body) // 2]
    short = []
    for row in (row for row in body if len(row.cells) != width and row.filled):
        is_short = len(row.cells) < min(width, usual)
        is_split = len(row.cells) > max(width, usual) and _SPLIT_NUMBER.search(
            ",".join(map(text_of, row.cells))
        )
        if (is_short and separator == " ") or is_split or any(map(is_number, row.cells[width:])):
            raise InputError(
                f"The header has {width} cells but {row.label} has {len(row.cells)}. Give each row one cell "
                "for each column, and put quotes round numbers that contain the separator."
            )
        if is_short:
            short.append(row.label)
    return [f"Too few cells in {listed(short)}: the last columns were taken as missing."] if short else []


def _turned(rows: list[Row]) -> Table | None:
    """The table of a sheet whose periods run across the top, with a series in each row."""
    for i, top in enumerate(rows[:20]):
        across = [j for j, cell in enumerate(top.cells) if _is_period(cell)]
        if len(across) < max(8, 0.7 * top.filled) or across[0] == 0:
            continue
        years = [stamp.year for j in across if (stamp := stamp_of(top.cells[j]))]
        series = [row for row in rows[i + 1 :] if any(is_number(row.at(j)) for j in across)]
        if series and years in (sorted(years), sorted(years, reverse=True)) and len(series) < len(across):
            stub = max(range(across[0]), key=lambda j: len({row.at(j) for row in series}))
            names = ["date", *(text_of(row.at(stub)) for row in series)]
            columns = [[row.at(j) for j in across] for row in (top, *series)]
            note = "The periods run across the sheet, so it was turned: row numbers count its columns."
            return Table(names, [j + 1 for j in across], columns.__getitem__, notes=[note])
    return None
