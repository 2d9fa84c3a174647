"""Which columns of a table say when each row was observed, and the index that they give."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, warn
from mcsim.data import table as names
from mcsim.data.dating import times_of
from mcsim.data.numbers import Cell, evident_decimal, is_missing, to_floats
from mcsim.data.spacing import index_of
from mcsim.data.stamps import Stamp, stamp_of, text_of
from mcsim.data.table import Table, quoted, spread

_EXCEL_EPOCH = np.datetime64("1899-12-30")
_COMPACT = re.compile(r"(1[5-9]\d\d|2[01]\d\d)(?:([1-4])|(0[1-9]|1[0-2])([0-3]\d)?)")


class Timeline(NamedTuple):
    """A label for each row, in the file's order, and the columns that are labels and not series."""

    index: pd.Index
    columns: set[int]


def timeline_of(table: Table, date: str | None, dayfirst: bool | None) -> Timeline:
    every = range(len(table.names))
    counters = [j for j in every if table.keys[j] in names.COUNTER_NAMES | names.CALENDAR_NAMES]
    counters = [j for j in counters if table.kinds[j] == "number" and _counts(_values(table.column(j)))]
    calendar = {j for j in every if table.keys[j] in names.CALENDAR_NAMES - names.COUNTER_NAMES}
    labels = {j for j in calendar if _are_whole(spread(table.column(j)))} | set(counters)
    if date is not None and names.key_of(date) == "none" and "none" not in table.keys:
        return Timeline(pd.RangeIndex(len(table.lines)), labels)
    for j in _candidates(table) if date is None else [table.find(date)]:
        is_named = date is not None or table.keys[j] in names.DATE_NAMES | names.YEAR_NAMES
        cells, used = _date_cells(table, j, is_named)
        if cells is not None:
            # An unnamed column of numbers beside the dates is the old index of a frame, even if filtered.
            old_index = {0} if j > 0 and table.keys[0] == "" and _are_whole(table.column(0)) else set()
            return Timeline(_dated(table, j, cells, dayfirst), labels | used | old_index)
        if is_named and _counts(_values(table.column(j))):
            counters.insert(0, j)
        elif is_named and table.kinds[j] != "missing":
            raise _not_a_date(table, j, 0)
    if counters:
        numbers = _values(table.column(counters[0]))
        not_whole = np.flatnonzero(numbers != np.round(numbers)).tolist()
        if not_whole:
            raise _not_a_date(table, counters[0], not_whole[0])
        return Timeline(pd.Index(numbers.astype(np.int64)), labels | {counters[0]})
    if table.kinds[0] == "text" and any(map(str.isdigit, text_of(table.column(0)[0]))):
        warn(f"Labels such as {quoted(table.column(0)[0])} are not dates, so the rows keep the file's order.")
    return Timeline(pd.RangeIndex(len(table.lines)), labels)


def _candidates(table: Table) -> list[int]:
    """The columns that may hold the dates, the likeliest first."""
    every = range(len(table.names))
    dates = [j for j in every if table.kinds[j] == "date"]
    variety = {j: len(set(table.column(j))) for j in dates}
    dates = [j for j in dates if 2 * variety[j] > max(variety.values())]
    for j in dates[1:]:
        forms = {stamp.form for k in (dates[0], j) if (stamp := stamp_of(table.column(k)[0]))}
        is_twin = table.keys[j] in ("", table.keys[dates[0]]) or table.keys[j].startswith("date")
        if is_twin and len(forms) == 1 and table.column(j) != table.column(dates[0]):
            raise InputError(
                f"Columns {dates[0] + 1} and {j + 1} hold different dates, so the series beside them may not "
                "line up. Put the series on one column of dates, or name it with the date option.",
                "date",
            )
    groups = (names.DATE_NAMES, names.YEAR_NAMES, names.CALENDAR_NAMES)
    named = [j for group in groups for j in every if table.keys[j] in group]
    numeric = [j for j in every if table.kinds[j] == "number"]
    # An unnamed first column may be a frame's old index, with the dates next to it.
    leading = numeric[:2] if table.keys[0] == "" else numeric[:1]
    return list(dict.fromkeys(dates + named + leading))


def _date_cells(table: Table, j: int, is_named: bool) -> tuple[Sequence[Cell] | None, set[int]]:
    """Column j spelt as dates, if it holds them, and the columns that went into that."""
    cells = table.column(j)
    if table.kinds[j] != "number":
        return cells if table.kinds[j] == "date" else None, {j}
    values = _values(cells)
    known = values[~np.isnan(values)]
    if len(known) == 0:
        return None, set()
    is_hinted = is_named or table.keys[j] in names.CALENDAR_NAMES
    if np.median(known) >= 1000 and np.median(known) < (3000 if is_named else 2200) and _are_whole(cells):
        if joined := _with_subperiods(table, j, is_hinted):
            return joined
        are_years = is_named or (_counts(known) and known.min() >= 1500)
        years = [cell if np.isnan(year) else year for cell, year in zip(cells, values.tolist(), strict=True)]
        return years if are_years else None, {j}
    respelt = spelt_as_dates(cells, values)
    if respelt and (is_hinted or _is_regular(respelt)):
        return respelt, {j}
    if is_named and len(known) == len(values) and known.min() > 3000 and known.max() < 80000:
        days = np.datetime_as_string(_EXCEL_EPOCH + np.round(86400 * known).astype("m8[s]")).tolist()
        warn(f"Column {table.title(j)!r} was read as Excel's day numbers: {known[0]:g} is {days[0][:10]}.")
        return days, {j}
    return None, set()


def spelt_as_dates(cells: Sequence[Cell], values: Floats) -> list[Cell] | None:
    """Numbers such as 1974.25, 197401 and 1974.1 as the dates that they may stand for."""
    return _decimal_years(values) or _compact(cells) or _numbered_parts(cells, values[~np.isnan(values)])


def _with_subperiods(table: Table, j: int, is_hinted: bool) -> tuple[list[Cell], set[int]] | None:
    """Years joined to the quarters, or the months and days, that other columns hold."""
    years = pd.Series([None if is_missing(cell) else _whole(cell) for cell in table.column(j)]).ffill()
    if years.is_unique or not (is_hinted or _counts(_values(years.dropna().unique().tolist()))):
        return None
    every = range(len(table.names))
    months = [k for k in every if table.keys[k] in names.MONTH_NAMES]
    quarters = [k for k in every if table.keys[k] in names.QUARTER_NAMES]
    for k in [*months, *quarters, *(k for k in (j + 1, j - 1) if k in every)]:
        days = [d for d in every if table.keys[d] == "day" and k in months][:1]
        pieces = zip(years, *map(table.column, [k, *days]), strict=True)
        cells: list[Cell] = ["-".join(map(_whole, piece)) for piece in pieces]
        if _mostly([stamp_of(cell) is not None for cell in spread(cells)]):
            return cells, {j, k, *days}
    return None


def _decimal_years(values: Floats) -> list[Cell] | None:
    """Years with a fraction, spelt as months. R writes the second quarter of 1974 as 1974.25."""
    months = np.round(12 * values)
    if not (np.abs(12 * values - months) < 0.07).all() or not 1500 < values.min() < values.max() < 2200:
        return None
    return [f"{month // 12:.0f}M{month % 12 + 1:.0f}" for month in months]


def _compact(cells: Sequence[Cell]) -> list[Cell] | None:
    """Dates written without separators, such as 19741, 197401 and 19740131, with hyphens put in."""
    if not _mostly([bool(_COMPACT.fullmatch(_whole(cell))) for cell in spread(cells)]):
        return None
    matches = [(cell, _COMPACT.fullmatch(_whole(cell))) for cell in cells]
    return ["-".join(filter(None, match.groups())) if match else cell for cell, match in matches]


def _numbered_parts(cells: Sequence[Cell], known: Floats) -> list[Cell] | None:
    """Dates such as 1974.1 (a quarter) and 1974.01 (a month). A spreadsheet cuts October, 1974.10, to
    1974.1, so the zero is put back."""
    if not 1500 < known.min() <= known.max() < 2200:
        return None
    digits = 1 if np.allclose(known, np.round(known, 1), rtol=0, atol=1e-6) else 2
    is_padded = digits == 1 or (np.round(known % 1, 2) <= 0.12).all()
    return [f"{value:.{digits}f}" for value in _values(cells)] if is_padded else list(cells)


def _is_regular(cells: Sequence[Cell]) -> bool:
    """Whether numbers that nothing calls dates advance as only dates do."""
    stamps = [stamp_of(cell) for cell in cells]
    if len(cells) < 8 or None in stamps:
        return False
    ticks = [372 * stamp.year + 31 * stamp.part + stamp.day for stamp in stamps if stamp]
    steps = np.diff(ticks)
    are_alike = np.abs(steps - np.median(steps)) <= 3  # Months end on different days.
    return bool(((steps > 0).all() or (steps < 0).all()) and are_alike.mean() >= 0.5)


def _dated(table: Table, j: int, cells: Sequence[Cell], dayfirst: bool | None) -> pd.Index:
    stamps: list[Stamp] = []
    for i, cell in enumerate(cells):
        if (stamp := stamp_of(cell)) is None:
            raise _not_a_date(table, j, i, cell)
        stamps.append(stamp)
    times = times_of(stamps, dayfirst, lambda i: _describe(table, j, i, cells[i]))
    return index_of(times, stamps[0].form).rename("date")


def _describe(table: Table, j: int, i: int, cell: Cell) -> str:
    return f"In row {table.lines[i]}, column {table.title(j)!r}, {quoted(text_of(cell))}"


def _not_a_date(table: Table, j: int, i: int, cell: Cell | None = None) -> InputError:
    return InputError(
        f"{_describe(table, j, i, table.column(j)[i] if cell is None else cell)} is not a date. Write it "
        "like 1974Q1, 1974-01 or 1974-01-31, or set the date option to 'none' to take the rows as they come."
    )


def _values(cells: Sequence[Cell]) -> Floats:
    """The cells as numbers, with NaN for any too large to be a label."""
    values = to_floats(cells, evident_decimal(spread(cells)) or ".")
    return np.where(np.abs(values) < 1e15, values, np.nan)


def _whole(cell: Cell) -> str:
    """1974.0 as 1974, since programs that hold only floats write years and quarters so."""
    return re.sub(r"[.,]0+$", "", text_of(cell))


def _are_whole(cells: Sequence[Cell]) -> bool:
    return not (_values(cells) % 1 > 0).any()


def _counts(values: Floats) -> bool:
    """Whether the values go up, or down, by one, but for a few slips."""
    steps = np.diff(values)
    return not (values % 1 > 0).any() and (_mostly(steps == 1) or _mostly(steps == -1))


def _mostly(flags: Sequence[bool] | np.ndarray) -> bool:
    return len(flags) > 1 and bool(np.mean(flags) >= 0.8)
