"""Sheets whose periods run across the top, with a series in each row."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from mcsim.core.errors import InputError, suggest
from mcsim.data.grid import TOP, LayoutError, Row, Shape, is_period
from mcsim.data.naming import enough_to_tell_apart, joined_names
from mcsim.data.numbers import Cell, is_number
from mcsim.data.stamps import is_date, is_whole_year, text_of
from mcsim.data.table import Aliases, Table, key_of, kind_of, kind_of_column, listed, spread

_SURELY_ENOUGH = 8
# Programs whose names cannot start with a digit write X1990, Y1990 or F1990.
_LETTERED_YEAR = re.compile(r"[XxYyF]_?(\d{4})")
_TURNED = "The periods run across the sheet, so it was turned: row numbers count its columns."


class _Top(NamedTuple):
    """A row of periods. `periods` maps columns to them, and the series begin at position `below`."""

    at: int
    below: int
    periods: dict[int, Cell]


def turned_tables(rows: list[Row], shape: Shape, series: Sequence[str], separator: str | None) -> list[Table]:
    """A table for each row of periods, or none if the periods run down. `series` names the rows."""
    down = [shape.date_of(row) for row in spread(rows)]
    if shape.dates and 2 * len(set(filter(is_period, down))) > max(4, sum(map(is_period, down))):
        return []
    first = next((top for i in range(len(rows))[:TOP] if (top := _top_at(rows, i))), None)
    if first is None or _is_under_names(rows, first) or (shape.dates and len(first.periods) < _SURELY_ENOUGH):
        return []
    column, tops = min(first.periods), [first]
    for i in range(first.below, len(rows)):
        is_apart = rows[i].line > rows[i - 1].line + 1 or rows[i - 1].filled == 1
        is_like = is_apart or any(rows[i].at(j) == rows[first.at].at(j) for j in (0, column))
        if is_like and is_period(_period(rows[i].at(column))) and (top := _top_at(rows, i)):
            tops.append(top)
    ends = [top.at for top in tops[1:]] + [len(rows)]
    tables = [_table(rows, top, end, series, separator) for top, end in zip(tops, ends, strict=True)]
    return [table for table in tables if table]


def _is_under_names(rows: list[Row], top: _Top) -> bool:
    """Whether the years are only one row of values among others, under a header of their own."""
    if top.at == 0 or any(map(is_date, top.periods.values())):
        return False
    above = [rows[top.at - 1].at(j) for j in top.periods]
    return "" not in above and (len(set(above)) == len(above) or kind_of(above[0]) == "number")


def _top_at(rows: list[Row], i: int) -> _Top | None:
    row = rows[i]
    periods = {j: cell for j, cell in enumerate(map(_period, row.cells)) if cell != "" and is_period(cell)}
    if not periods or i + 1 == len(rows):
        return None
    if parts := _with_parts(periods, rows[i + 1]):
        return _Top(i, i + 2, parts)
    after = [cell for cell in row.cells[min(periods) :] if cell != ""]
    if len(periods) < max(3, 0.7 * len(after)) or not _are_in_sequence(list(periods.values())):
        return None
    # A cell between the periods that is none is kept, to be refused, unless it is a word such as "Total".
    inside = range(min(periods), max(periods) + 1)
    return _Top(
        i, i + 1, {j: _period(row.at(j)) for j in inside if j in periods or text_of(row.at(j))[:1].isdigit()}
    )


def _period(cell: Cell) -> Cell:
    lettered = _LETTERED_YEAR.fullmatch(cell) if isinstance(cell, str) else None
    return lettered[1] if lettered else cell


def _with_parts(years: dict[int, Cell], below: Row) -> dict[int, Cell] | None:
    """Years joined to the quarters or months in the row below. A year may stand over its first alone.

    A year with nothing below it, or with a word such as "Annual", is a period of its own.
    """
    year, others = "", 0
    parts: dict[int, Cell] = {}
    whole: dict[int, Cell] = {}
    divided = set()
    for j in range(min(years), max(len(below.cells), max(years) + 1)):
        year, part = text_of(years.get(j, year)), text_of(below.at(j))
        is_part = 1 <= int(part) <= 12 if part.isdecimal() else kind_of(part) == "text"
        if is_part and is_date(f"{year} {part}"):
            parts[j] = f"{year} {part}"
            divided.add(year)
        elif is_whole_year(part) and (part or j in years):
            whole[j] = year
        elif part:
            others += 1
    is_finer = len(parts) > len(divided) and len(set(parts.values())) == len(parts)
    is_enough = len(parts) >= max(3, 0.7 * (len(parts) + others))
    return dict(sorted((parts | whole).items())) if is_finer and is_enough else None


def _are_in_sequence(cells: list[Cell]) -> bool:
    """Numbers may be observations that only look like years, so they must advance as years do."""
    if any(map(is_date, cells)):
        return len(set(cells)) > 2
    years = [int(text_of(cell)[:4]) for cell in cells]
    steps = [abs(later - earlier) for earlier, later in itertools.pairwise(years)]
    is_regular = 2 * max(steps.count(0) + steps.count(1), steps.count(steps[0])) > len(steps)
    # Years that start again, in tables side by side, are still years. The repeat is refused later.
    is_ordered = years in (sorted(years), sorted(years, reverse=True)) or (
        len(set(years)) >= _SURELY_ENOUGH and steps.count(1) > 0.8 * len(steps)
    )
    return is_regular and len(set(cells)) > 2 and is_ordered


def _table(
    rows: list[Row], top: _Top, end: int, series: Sequence[str], separator: str | None
) -> Table | None:
    header, below = rows[top.at : top.below], rows[top.below : end]
    if _lacks_corner(header[-1], top, below):
        header = [Row(row.line, ["", *row.cells]) for row in header]
        top = top._replace(periods={j + 1: period for j, period in top.periods.items()})
    across = list(top.periods)
    has_numbers = [any(kind_of(row.at(j)) == "number" for j in across) for row in below]
    body = [row for row, has in zip(below, has_numbers, strict=True) if has]
    if not body:
        return None
    after = range(across[-1] + 1, max(len(row.cells) for row in body))
    stubs = _stubs(header, body, range(across[0]) or after or [across[-1] + 1])
    is_named = any(kind_of_column(cells) == "text" for _, cells in stubs)
    if not is_named and (len(body) >= len(across) or len(across) < _SURELY_ENOUGH):
        return None
    if separator:
        _check_widths(header, body, separator)
    keys = _naming_columns(stubs, series)
    if len(set(joined_names(keys))) < len(body):
        keys = [_headings(rows[top.at : end], body), *keys]
    names = ["date", *joined_names(keys)]
    aliases = [Aliases([], [], [cells[i] for _, cells in stubs]) for i in range(len(body))]
    notes = [_TURNED]
    empty = [row for row, has in zip(below, has_numbers, strict=True) if not has and row.line < body[-1].line]
    if empty := [row for row in empty if row.filled > 1]:
        notes.append(f"Left out as not holding numbers: {listed([row.label for row in empty])}.")
    beside = [j + 1 for j in across if j + 1 not in top.periods and header[0].at(j + 1) == ""]
    if flags := sorted({str(row.at(j)) for row in body for j in beside if kind_of(row.at(j)) == "text"}):
        notes.append(f"The flags beside the numbers were dropped: {listed(list(map(repr, flags)))}.")
    columns = [list(top.periods.values()), *([row.at(j) for j in across] for row in body)]
    title = rows[top.at - 1].text if top.at and rows[top.at - 1].filled == 1 else ""
    return Table(
        names,
        [j + 1 for j in across],
        columns.__getitem__,
        notes=notes,
        aliases=[Aliases([], [], []), *aliases],
        heading=title,
        is_turned=True,
    )


def _lacks_corner(header: Row, top: _Top, below: list[Row]) -> bool:
    """Whether the periods start over the rows' names, as R writes them."""
    longer = [row for row in below if len(row.cells) == len(header.cells) + 1]
    return 0 in top.periods and 2 * sum(is_number(row.cells[-1]) for row in longer) > len(below)


def _check_widths(header: list[Row], body: list[Row], separator: str) -> None:
    """Refuse a row whose values may have slid under the wrong periods."""
    width = max(len(row.cells) for row in header)
    named = max(j for row in header for j, cell in enumerate(row.cells) if cell != "") + 1
    for row in body:
        is_long = len(row.cells) > width and any(map(is_number, row.cells[named:]))
        # Between spaces an empty cell leaves no trace. A footnote is short too, but is mostly words.
        is_short = separator == " " and len(row.cells) < width and all(map(is_number, row.cells[-2:]))
        if is_long or is_short:
            raise LayoutError(
                f"The header has {width} cells but {row.label} has {len(row.cells)}. Give each row one cell "
                "for each period, and put quotes round names that contain the separator."
            )


def _headings(rows: list[Row], body: list[Row]) -> list[str]:
    """For each row of the body, the nearest line above it that holds one cell alone."""
    headings = _filled_down([row.text if row.filled == 1 else "" for row in rows])
    by_line = {row.line: heading for row, heading in zip(rows, headings, strict=True)}
    return [by_line[row.line] for row in body]


def _filled_down(cells: list[str]) -> list[str]:
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _stubs(header: list[Row], body: list[Row], columns: Sequence[int]) -> list[tuple[str, list[str]]]:
    """The name and the cells of each column that describes the rows.

    One column may hold several codes between commas, under as many names. Each code then counts as well.
    """
    stubs: list[tuple[str, list[str]]] = []
    for j in columns:
        name = next((text_of(row.at(j)) for row in header if row.at(j) != ""), f"column{j + 1}")
        cells = [" ".join(text_of(row.at(j)).split()) for row in body]
        # A group's name may stand beside its first row alone.
        if j < columns[-1] and not stubs and cells[0] and 3 * cells.count("") >= len(cells):
            cells = _filled_down(cells)
        stubs.append((name, cells))
        names = re.sub(r"\\.*", "", name).split(",")
        if len(names) > 1 and all(cell.count(",") == len(names) - 1 for cell in cells):
            stubs += [(piece, [cell.split(",")[k] for cell in cells]) for k, piece in enumerate(names)]
    return stubs


def _naming_columns(stubs: list[tuple[str, list[str]]], series: Sequence[str]) -> list[list[str]]:
    if not series:
        columns = [cells for _, cells in stubs]
        if len(enough_to_tell_apart(columns)) > 1:  # Names that are joined read better from words than codes.
            columns.sort(key=lambda cells: kind_of_column(cells) != "text")
        return [columns[j] for j in enough_to_tell_apart(columns)]
    by_name = {key_of(name): cells for name, cells in reversed(stubs)}
    for name in series:
        if key_of(name) not in by_name:
            choices = suggest(name, [name for name, _ in stubs])
            raise InputError(f"There is no column {name!r} to name the series. {choices}", "series")
    return [by_name[key_of(name)] for name in series]
