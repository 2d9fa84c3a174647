"""A first column that gives each year once, and below it only quarters or months, as printed bulletins do."""

import itertools

from mcsim.data.grid import LayoutError, Row, is_period
from mcsim.data.stamps import stamp_of, text_of
from mcsim.data.table import kind_of, spread

_ANY_YEAR = 2000


def with_years_carried(rows: list[Row]) -> list[Row]:
    """The rows with their dates in full, and without those that hold a year alone. Or else as they were."""
    sample = spread(rows)
    if 3 * sum(map(_is_part, sample)) < len(sample):
        return rows
    parts = [i for i, row in enumerate(rows) if _is_part(row)]
    annual = [i for i in range(parts[0], len(rows)) if _is_annual(rows[i]) and _has_numbers(rows[i])]
    has_year_above = parts[0] > 0 and is_period(rows[parts[0] - 1].at(0))
    if annual and (not has_year_above or annual[-1] == parts[-1] + 1):
        raise LayoutError(
            f"Figures for years stand among quarters or months, and the year of {rows[parts[0]].label} is not "
            "clear. Write each date in full, like 1974Q1 or 1974-01."
        )
    if not has_year_above:
        return rows
    year, carried = 0, []
    for row, below in itertools.zip_longest(rows, rows[1:]):
        if is_period(row.at(0)) and (stamp := stamp_of(row.at(0))):
            year = stamp.year
            if _is_annual(row) and row.filled == 1 and below and _is_part(below):
                continue
        carried.append(Row(row.line, [f"{year} {row.at(0)}", *row.cells[1:]]) if _is_part(row) else row)
    dates = [row.at(0) for row in carried if is_period(row.at(0))]
    # Dates come twice if the year is not given anew each time. The rows can then be taken as they come.
    return carried if year and (annual or len(set(dates)) == len(dates)) else rows


def _is_part(row: Row) -> bool:
    label = text_of(row.at(0))
    stamp = stamp_of(f"{_ANY_YEAR} {label}") if label[:1].isalpha() else None
    return stamp is not None and stamp.form in ("half", "quarter", "month")


def _is_annual(row: Row) -> bool:
    stamp = stamp_of(row.at(0))
    return stamp is not None and stamp.form == "year"


def _has_numbers(row: Row) -> bool:
    return "number" in map(kind_of, row.cells[1:])
