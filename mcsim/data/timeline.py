"""Which columns of a table say when each row was observed, and the index that they give."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data import number_dates
from mcsim.data import table as names
from mcsim.data.date_cells import CLOCK_NAME, are_whole, counts, date_cells
from mcsim.data.frequencies import by_frequency
from mcsim.data.grid import is_period
from mcsim.data.notes import held_notes, note
from mcsim.data.number_dates import values_of
from mcsim.data.numbers import Cell
from mcsim.data.request import Request
from mcsim.data.spacing import Rows, frequency_of
from mcsim.data.stamps import Stamp, stamp_of, text_of
from mcsim.data.table import Table, quoted, spread

_SECONDS_IN_A_YEAR = 365.25 * 86400
_PUBLICATION = re.compile(r"release|publi|updat|revis|vintage|realtime|announce")


class Timeline(NamedTuple):
    """A label for each of `rows` (None for all), in the file's order.

    `labels` are the columns that are no series, and `foreign` those that stand beside other dates. `clock`
    has the times as the file writes them, if `index` is in UTC. `frequency` is that of dates which were dropped.
    """

    index: pd.Index
    labels: set[int]
    rows: Rows | None = None
    clock: pd.Index | None = None
    foreign: frozenset[int] = frozenset()
    frequency: str | None = None


def timelines_of(table: Table, request: Request) -> list[Timeline]:
    """One for each frequency among the dates."""
    every = range(len(table.names))
    counters = [j for j in every if table.keys[j] in names.COUNTER_NAMES | names.CALENDAR_NAMES]
    counters = [j for j in counters if table.kinds[j] == "number" and counts(values_of(table.column(j)))]
    calendar = {j for j in every if table.keys[j] in names.CALENDAR_NAMES - names.COUNTER_NAMES}
    labels = {j for j in calendar if _is_calendar(table, j)} | set(counters)
    if request.date is None or names.key_of(request.date) != "none" or "none" in table.keys:
        return _found(table, request, request.date, labels, counters)
    # The dates are not wanted, but they still show what is no series, and where one frequency ends.
    try:
        with held_notes():
            found = _found(table, request, None, labels, counters)
    except InputError:
        dated = {j for j in every if table.keys[j] in names.DATE_NAMES or _is_time_in_years(table, j)}
        return [Timeline(pd.RangeIndex(len(table.lines)), labels | dated)]
    named = {j for j in found[0].labels if table.keys[j] in names.CALENDAR_NAMES}
    return [
        Timeline(
            pd.RangeIndex(len(each.index)),
            labels | named | set(table.dated),
            each.rows,
            frequency=frequency_of(each.index),
        )
        for each in found
    ]


def _is_calendar(table: Table, j: int) -> bool:
    """Whether a column with a name such as year or date holds what the name says, and not a series."""
    values = values_of(spread(table.column(j)))
    if table.keys[j] in names.DATE_NAMES and table.kinds[j] == "number" and not number_dates.advance(values):
        return bool(number_dates.compact(spread(table.column(j))))
    return not (values % 1 > 0).any()


def _found(
    table: Table, request: Request, date: str | None, labels: set[int], counters: list[int]
) -> list[Timeline]:
    misnamed = []
    for j in _candidates(table) if date is None else [table.find(date)]:
        is_named = (
            date is not None or j in table.dated or table.keys[j] in names.DATE_NAMES | names.YEAR_NAMES
        )
        cells, used = date_cells(table, j, is_named, request)
        if cells is not None:
            foreign = _beside_other_dates(table, j, date is not None, request.wanted)
            stamps = _stamps(table, j, cells)
            labels = labels | used | _other_labels(table, j, stamps)
            dated = by_frequency(stamps, request.dayfirst, functools.partial(_describe, table, j, cells))
            return [Timeline(each.index, labels, each.rows, each.clock, foreign) for each in dated]
        if is_named and counts(values_of(table.column(j))):
            counters = [j, *counters]
        elif (is_named and table.kinds[j] != "missing") or _is_time_in_years(table, j):
            misnamed.append(j)
    if misnamed:
        raise _not_a_date(table, misnamed[0], 0, table.column(misnamed[0]))
    if counters:
        numbers = values_of(table.column(counters[0]))
        not_whole = np.flatnonzero(numbers != np.round(numbers)).tolist()
        if not_whole:
            raise _not_a_date(table, counters[0], not_whole[0], table.column(counters[0]))
        return [Timeline(pd.Index(numbers.astype(np.int64)), labels | {counters[0]})]
    if table.kinds[0] == "text" and any(map(str.isdigit, text_of(table.column(0)[0]))):
        note(f"Labels such as {quoted(table.column(0)[0])} are not dates, so the rows keep the file's order.")
    return [Timeline(pd.RangeIndex(len(table.lines)), labels)]


def _candidates(table: Table) -> list[int]:
    """The columns that may hold the dates, the likeliest first."""
    every = range(len(table.names))
    dates = [j for j in every if table.kinds[j] == "date"]
    variety = {j: len(set(table.column(j))) for j in dates}
    dates = [j for j in dates if 2 * variety[j] > max(variety.values())]
    dates.sort(key=lambda j: bool(_PUBLICATION.search(table.keys[j])))
    groups = (names.DATE_NAMES, names.YEAR_NAMES, names.CALENDAR_NAMES)
    named = [j for group in groups for j in every if table.keys[j] in group]
    numeric = [j for j in every if table.kinds[j] == "number"]
    clocks = [j for j in numeric if CLOCK_NAME.fullmatch(table.keys[j])]
    # An unnamed first column may be a frame's old index, with the dates next to it.
    leading = numeric[:2] if table.keys[0] == "" else numeric[:1]
    # A column with few dates, such as that of the last update, only describes the series.
    years = max((len(set(table.column(j))) for j in named if j in numeric), default=0) if dates else 0
    idle = [
        j
        for j in dates
        if variety[j] == 1 or (2 * variety[j] < years and table.keys[j] not in names.CALENDAR_NAMES)
    ]
    return list(dict.fromkeys([j for j in dates if j not in idle] + named + idle + leading + clocks))


def _beside_other_dates(table: Table, j: int, is_chosen: bool, wanted: list[str]) -> frozenset[int]:
    """The series that have other dates to their left. Unless j or its series were chosen, that is refused."""
    dates = [k for k, kind in enumerate(table.kinds) if kind == "date"]
    numeric = [k for k, kind in enumerate(table.kinds) if kind == "number"]
    twins = [k for k in dates if table.keys[k] in ("", table.keys[j]) or table.keys[k].startswith("date")]
    rivals = {*(twins if j in dates else []), *_with_series_of_their_own(table, j, numeric)}
    others = sorted(k for k in rivals if k != j and _differ(table.column(j), table.column(k)))
    numeric = [k for k in numeric if k not in (j, *others)]
    asked = [k for name in wanted for k in table.matches(name)]
    are_own = bool(asked and others) and j < min(numeric, default=0) and max(asked) < others[0]
    if others and not is_chosen and not are_own:
        first, second = sorted([j, others[0]])
        # Where one column is the shorter, its rows are blank or the other's were left out with a note.
        is_ragged = bool(table.notes) or "" in table.column(first) or "" in table.column(second)
        is_choice = table.title(first) != table.title(second) and not is_ragged
        raise InputError(
            f"Columns {first + 1} and {second + 1} hold different dates, so the series beside them may not line "
            "up. Put the series on one column of dates"
            + (", or choose one with the date option." if is_choice else "."),
            "date",
        )
    starts = sorted([j, *others])
    owners = {k: max((start for start in starts if start < k), default=j) for k in numeric}
    return frozenset(k for k in numeric if owners[k] != j) if j in owners.values() else frozenset()


def _with_series_of_their_own(table: Table, j: int, numeric: list[int]) -> list[int]:
    """The columns of periods, such as year beside month, that head another table to one side of column j."""
    calendar = [k for k, key in enumerate(table.keys) if key in names.CALENDAR_NAMES]
    series = [k for k in numeric if k != j and k not in calendar]
    apart = [k for k in calendar if any(min(j, k) < each < max(j, k) < series[-1] for each in series)]
    filled = {k: [cell for cell in spread(table.column(k)) if cell != ""] for k in apart}
    return [k for k in apart if all(map(is_period, filled[k]))]


def _differ(cells: Sequence[Cell], others: Sequence[Cell]) -> bool:
    """Whether two columns hold different dates, and not the same ones spelt in another way."""
    if cells == others or len(set(filter(None, others))) < 2:
        return False
    for cell, other in zip(cells, others, strict=True):
        first, second = (None, None) if cell == other else (stamp_of(cell), stamp_of(other))
        if first and second and first.form == second.form and first != second:
            return True
        if first and second and 1 < (first.year - second.year) % 100 < 99:
            return True
        if (first is None) != (second is None):
            return True
    return False


def _other_labels(table: Table, j: int, stamps: list[Stamp]) -> set[int]:
    """Columns of numbers that only repeat the dates, and the old index of a frame, even if filtered."""
    labels = {0} if j > 0 and table.keys[0] == "" and are_whole(table.column(0)) else set()
    for k, key in enumerate(table.keys):
        is_hinted = {"date", "year"}.intersection(key.split()) or CLOCK_NAME.fullmatch(key)
        if k != j and table.kinds[k] == "number" and is_hinted:
            years, values = (
                np.array([stamp.year for stamp in spread(stamps)]),
                values_of(spread(table.column(k))),
            )
            since_1970 = values / _SECONDS_IN_A_YEAR
            readings = (
                [values, 1970 + since_1970, 1970 + since_1970 / 1000] if values.max() > 1e6 else [values]
            )
            if any((np.abs(each - years - 0.5) < 0.51).all() for each in readings):
                labels.add(k)
    return labels


def _is_time_in_years(table: Table, j: int) -> bool:
    """Whether a column called time or the like holds years with fractions, be they periods or not."""
    if table.keys[j] not in names.CALENDAR_NAMES or table.kinds[j] != "number":
        return False
    values = values_of(spread(table.column(j)))
    return bool(((values > 1500) & (values < 2200)).all()) and number_dates.advance(values)


def _stamps(table: Table, j: int, cells: Sequence[Cell]) -> list[Stamp]:
    read = functools.lru_cache(2**15)(stamp_of)  # A long file has each date many times.
    stamps = []
    for i, cell in enumerate(cells):
        if (stamp := read(cell)) is None:
            raise _not_a_date(table, j, i, cells)
        stamps.append(stamp)
    return stamps


def _describe(table: Table, j: int, cells: Sequence[Cell], i: int) -> str:
    return f"In row {table.lines[i]}, column {table.title(j)!r}, {quoted(text_of(cells[i]))}"


def _not_a_date(table: Table, j: int, i: int, cells: Sequence[Cell]) -> InputError:
    # Taking the rows as they come would hide the order, the gaps and the totals of a file that has dates.
    is_dated = np.mean([stamp_of(cell) is not None for cell in spread(cells)]) > 0.2 or len(set(cells)) < len(
        cells
    )
    otherwise = (
        "" if is_dated else " If the rows are consecutive and oldest first, set the date option to 'none'."
    )
    return InputError(
        f"{_describe(table, j, cells, i)} is not a date. Write it like 1974Q1, 1974-01 or 1974-01-31.{otherwise}"
    )
