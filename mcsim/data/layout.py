"""Where the tables lie among a sheet's titles, units, totals and footnotes."""

import dataclasses
import functools
import re

from mcsim.data.carried import with_years_carried
from mcsim.data.grid import TOP, LayoutError, NoTableError, Row, Shape
from mcsim.data.header import header_of, is_spoilt
from mcsim.data.numbers import is_number
from mcsim.data.request import Request
from mcsim.data.stacks import parts_of
from mcsim.data.stamps import text_of
from mcsim.data.table import Table, listed
from mcsim.data.turned import turned_tables

_SHOWN = 15
_NO_NUMBERS = "The file has no rows of numbers. Give a table with one row for each period."
_SPLIT_NUMBER = re.compile(r"(^|,)-?\d{1,3},\d")


def tables_of(all_rows: list[Row], request: Request, separator: str | None = None) -> list[Table]:
    """The tables in a sheet, from the top down."""
    rows = [row for row in all_rows if row.filled]
    if not rows:
        raise NoTableError("The file is empty. Export the data again.")
    try:
        return _tables(rows, all_rows, request, separator)
    except LayoutError as refusal:
        refusal.rows = rows[:_SHOWN]
        raise


def _tables(rows: list[Row], all_rows: list[Row], request: Request, separator: str | None) -> list[Table]:
    rows = with_years_carried(rows)
    shape = Shape.of(rows)
    if turned := turned_tables(rows, shape, request.series, separator):
        return [dataclasses.replace(table, separator=separator) for table in turned]
    parts = parts_of(rows, shape)
    if len(parts) == 1:
        return [_table(rows, all_rows, shape, request.wanted, separator)]
    tables = []
    for part in parts:
        own = Shape.of(part.rows)
        if not own.dates or not own.numbers:  # A short part may not show its own.
            own = Shape(shape.dates, [j for j in own.numbers if j not in shape.dates] or shape.numbers)
        table = _table(part.rows, part.rows, own, request.wanted, separator)
        tables.append(dataclasses.replace(table, heading=part.title, dated=own.dates[:1]))
    return tables


def _table(
    rows: list[Row], all_rows: list[Row], shape: Shape, wanted: list[str], separator: str | None
) -> Table:
    """`all_rows` has the blank rows too. The `wanted` names help to tell the header from its neighbours."""
    first = _first_observation(rows, shape)
    last = _last_observation(rows, first, shape)
    body = rows[first : last + 1]
    if shape.dates:  # Headings and remarks between the observations.
        body = [row for row in body if row.filled > 1 or re.search(r"^\d|\d$", row.text)]
    # Files joined end to end repeat the header.
    above = {tuple(row.cells) for row in rows[:first][-TOP:] if _has_names(row, shape)}
    starts = {cells[0] for cells in above}
    body = [row for row in body if row.at(0) not in starts or tuple(row.cells) not in above]
    if not body:
        raise NoTableError(_NO_NUMBERS)
    header = header_of(rows[:first], body, shape, wanted, separator)
    if header and not shape.dates:
        while rows[first - 1] is not header.row and is_spoilt(rows[first - 1]):
            first -= 1
            body.insert(0, rows[first])
    if not shape.dates and all(len(row.cells) == 1 for row in body):  # A blank row is then a missing value.
        body = [
            row
            for row in all_rows
            if body[0].line <= row.line <= body[-1].line and tuple(row.cells) not in above
        ]

    names = list(header.names) if header else []
    notes = (
        [] if header else ["The file has no header, so its columns are called column1, column2 and so on."]
    )
    beside = [row for row in rows[:first] if header and row.line > header.row.line] + rows[last + 1 :]
    if skipped := [row.label for row in beside if shape.count(row, "number")]:
        notes.append(f"Left out as not being observations: {listed(skipped)}.")
    if not shape.dates and body[-1].line - body[0].line >= len(body):
        notes.append("Blank rows between the observations were skipped.")
    if separator and header:
        notes += _check_widths(body, len(names), separator)
    names += [""] * (max(len(row.cells) for row in body) - len(names))
    column = functools.cache(lambda j: [row.at(j) for row in body])
    return Table(
        names, [row.line for row in body], column, separator, notes, header.aliases if header else []
    )


def _has_names(row: Row, shape: Shape) -> bool:
    return not is_spoilt(row) and (shape.count(row, "text") > 0 or shape.names_dates(row))


def _last_observation(rows: list[Row], first: int, shape: Shape) -> int:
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


def _first_observation(rows: list[Row], shape: Shape) -> int:
    first, widest = None, 0
    for i, row in enumerate(rows):
        if shape.is_observation(row):
            if first is None:
                first = i
            widest = max(widest, row.filled)
        elif first is not None and 2 * i < len(rows) and _has_names(row, shape):
            is_header = row.filled > widest or (
                i - first < 3 and row.filled == widest and shape.names_dates(row)
            )
            if is_header and not any(row.cells == other.cells for other in rows[:first]):
                first, widest = None, 0  # What came before was a title that looked like data.
        if first is not None and i > first + TOP:
            break
    if first is None or not shape.numbers:
        raise NoTableError(_NO_NUMBERS)
    if not shape.dates and first + 1 < len(rows):
        top = [text_of(rows[first].at(j)) for j in shape.numbers if rows[first].at(j) != ""]
        is_numbered = len(top) > 1 and top == [str(j) for j in range(len(top))]  # As pandas names columns.
        is_named = any(row.filled >= len(top) for row in rows[:first])
        if not is_named and (is_numbered or shape.count(rows[first], "text")):
            return first + 1
    return first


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
            raise LayoutError(
                f"The header has {width} cells but {row.label} has {len(row.cells)}. Give each row one cell "
                "for each column, and put quotes round numbers that contain the separator."
            )
        if is_short:
            short.append(row.label)
    return [f"Too few cells in {listed(short)}: the last columns were taken as missing."] if short else []
