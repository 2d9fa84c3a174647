"""Which columns of a table say when each row was observed, and the index that they give."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.data import number_dates
from mcsim.data import table as names
from mcsim.data.frequencies import by_frequency
from mcsim.data.notes import held_notes, note
from mcsim.data.number_dates import mostly, values_of, whole
from mcsim.data.numbers import Cell, is_missing
from mcsim.data.request import Request
from mcsim.data.spacing import Rows, frequency_of
from mcsim.data.stamps import Stamp, stamp_of, text_of
from mcsim.data.table import Table, quoted, spread

_CLOCK_NAME = re.compile(r"(.* )?(timestamp|time|unix|unixtime|epoch|date|datetime)( .*)?|ts?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[apAP][mM])?")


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
    counters = [j for j in counters if table.kinds[j] == "number" and _counts(values_of(table.column(j)))]
    calendar = {j for j in every if table.keys[j] in names.CALENDAR_NAMES - names.COUNTER_NAMES}
    labels = {j for j in calendar if _is_calendar(table, j)} | set(counters)
    if request.date is None or names.key_of(request.date) != "none" or "none" in table.keys:
        return _found(table, request, request.date, labels, counters)
    # The dates are not wanted, but they still show what is no series, and where one frequency ends.
    try:
        with held_notes():
            found = _found(table, request, None, labels, counters)
    except InputError:
        dated = {j for j in calendar if table.keys[j] in names.DATE_NAMES}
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
        cells, used = _date_cells(table, j, is_named, request)
        if cells is not None:
            foreign = _beside_other_dates(table, j, is_chosen=date is not None)
            labels = labels | used | _other_labels(table, j)
            dated = by_frequency(_stamps(table, j, cells), request.dayfirst, _describer(table, j, cells))
            return [Timeline(each.index, labels, each.rows, each.clock, foreign) for each in dated]
        if is_named and _counts(values_of(table.column(j))):
            counters = [j, *counters]
        elif is_named and table.kinds[j] != "missing":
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
    groups = (names.DATE_NAMES, names.YEAR_NAMES, names.CALENDAR_NAMES)
    named = [j for group in groups for j in every if table.keys[j] in group]
    numeric = [j for j in every if table.kinds[j] == "number"]
    clocks = [j for j in numeric if _CLOCK_NAME.fullmatch(table.keys[j])]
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


def _beside_other_dates(table: Table, j: int, is_chosen: bool) -> frozenset[int]:
    """The series that have a column of other dates to their left. Unless j was chosen, that is refused."""
    dates = [k for k, kind in enumerate(table.kinds) if kind == "date"]
    numeric = [k for k, kind in enumerate(table.kinds) if kind == "number"]
    twins = [k for k in dates if table.keys[k] in ("", table.keys[j]) or table.keys[k].startswith("date")]
    others = [k for k in twins if k != j and j in dates and _differ(table.column(j), table.column(k))]
    if others and not is_chosen:
        first, second = sorted([j, others[0]])
        is_distinct = table.title(first) != table.title(second)
        raise InputError(
            f"Columns {first + 1} and {second + 1} hold different dates, so the series beside them may not line "
            "up. Put the series on one column of dates"
            + (", or choose one with the date option." if is_distinct else "."),
            "date",
        )
    starts = sorted([j, *others])
    owners = {k: max((start for start in starts if start < k), default=j) for k in numeric}
    return frozenset(k for k in numeric if owners[k] != j) if j in owners.values() else frozenset()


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


def _other_labels(table: Table, j: int) -> set[int]:
    """Columns of numbers that only repeat the dates, and the old index of a frame, even if filtered."""
    labels = {0} if j > 0 and table.keys[0] == "" and _are_whole(table.column(0)) else set()
    for k, key in enumerate(table.keys):
        if k != j and table.kinds[k] == "number" and "date" in key.split():
            values = values_of(table.column(k))
            if number_dates.advance(values) and number_dates.spelt_as_dates(table.column(k), values):
                labels.add(k)
    return labels


def _date_cells(
    table: Table, j: int, is_named: bool, request: Request
) -> tuple[Sequence[Cell] | None, set[int]]:
    """Column j spelt as dates, if it holds them, and the columns that went into that."""
    cells, name = table.column(j), table.title(j)
    if table.kinds[j] != "number":
        return _with_times(table, j) if table.kinds[j] == "date" else (None, set())
    values = values_of(cells)
    known = values[~np.isnan(values)]
    is_hinted = is_named or table.keys[j] in names.CALENDAR_NAMES
    if request.epoch and len(known) == len(values) and np.abs(values).max() < 200_000:
        return number_dates.days_of(values, name, request.epoch, None), {j}
    if len(known) and 1000 <= np.median(known) < (3000 if is_named else 2200) and _are_whole(cells):
        if joined := _with_subperiods(table, j, is_hinted, request.series):
            return joined
        if known.max() > 150_000 and (mixed := number_dates.compact(cells)):
            return mixed, {j}
        are_years = is_named or (_counts(np.unique(known) if is_hinted else known) and known.min() >= 1500)
        is_counting_days = table.epoch == "stata" and np.ptp(known) > 5 * len(known)
        if are_years and not (is_counting_days and table.keys[j] in names.DATE_NAMES):
            years = zip(cells, values.tolist(), strict=True)
            return [cell if np.isnan(year) else year for cell, year in years], {j}
        if not are_years:
            return None, {j}
    respelt = number_dates.spelt_as_dates(cells, values) if len(known) else None
    if respelt and (is_hinted or number_dates.is_regular(respelt)):
        return respelt, {j}
    if times := number_dates.unix_times(cells, name, is_hinted or bool(_CLOCK_NAME.fullmatch(table.keys[j]))):
        return times, {j}
    lowest = -80000 if table.epoch == "stata" and not _counts(values) else 3000
    if is_named and number_dates.are_day_numbers(values, lowest):
        return number_dates.days_of(values, name, None, table.epoch), {j}
    return None, set()


def _with_times(table: Table, j: int) -> tuple[Sequence[Cell], set[int]]:
    """Days joined to the times of day in the next column, if it has them."""
    days = table.column(j)
    if j + 1 < len(table.names) and all(
        _TIME_OF_DAY.fullmatch(str(cell)) for cell in spread(table.column(j + 1))
    ):
        return [f"{day} {time}" for day, time in zip(days, table.column(j + 1), strict=True)], {j, j + 1}
    return days, {j}


def _with_subperiods(
    table: Table, j: int, is_hinted: bool, series: Sequence[str]
) -> tuple[list[Cell], set[int]] | None:
    """Years joined to the quarters, or the months and days, that other columns hold."""
    years = pd.Series([None if is_missing(cell) else whole(cell) for cell in table.column(j)]).ffill()
    if years.is_unique or not (is_hinted or _counts(values_of(years.dropna().unique().tolist()))):
        return None
    every = range(len(table.names))
    months = [k for k in every if table.keys[k] in names.MONTH_NAMES]
    quarters = [k for k in every if table.keys[k] in names.QUARTER_NAMES]
    # A long file also repeats its years, beside a column that numbers the series or holds their values.
    taken = {"id", "value", "obs value", *map(names.key_of, series)}
    runs_within_years = np.mean(years == years.shift()) > 0.3
    beside = [k for k in (j + 1, j - 1) if k in every and runs_within_years and table.keys[k] not in taken]
    for k in [*months, *quarters, *beside]:
        days = [d for d in every if table.keys[d] == "day" and k in months][:1]
        pieces = zip(years, *map(table.column, [k, *days]), strict=True)
        cells: list[Cell] = ["-".join(map(whole, piece)) for piece in pieces]
        stamps = [stamp_of(cell) for cell in spread(cells)]
        if mostly([stamp is not None and stamp.form != "year" and stamp.part <= 12 for stamp in stamps]):
            return cells, {j, k, *days}
    return None


def _stamps(table: Table, j: int, cells: Sequence[Cell]) -> list[Stamp]:
    read = functools.lru_cache(2**15)(stamp_of)  # A long file has each date many times.
    stamps = []
    for i, cell in enumerate(cells):
        if (stamp := read(cell)) is None:
            raise _not_a_date(table, j, i, cells)
        stamps.append(stamp)
    return stamps


def _describer(table: Table, j: int, cells: Sequence[Cell]) -> "functools.partial[str]":
    return functools.partial(_describe, table, j, cells)


def _describe(table: Table, j: int, cells: Sequence[Cell], i: int) -> str:
    return f"In row {table.lines[i]}, column {table.title(j)!r}, {quoted(text_of(cells[i]))}"


def _not_a_date(table: Table, j: int, i: int, cells: Sequence[Cell]) -> InputError:
    # Taking the rows as they come would hide the order, the gaps and the totals of a file that has dates.
    is_dated = any(map(stamp_of, spread(cells))) or len(set(cells)) < len(cells)
    otherwise = (
        "" if is_dated else " If the rows are consecutive and oldest first, set the date option to 'none'."
    )
    return InputError(
        f"{_describe(table, j, cells, i)} is not a date. Write it like 1974Q1, 1974-01 or 1974-01-31.{otherwise}"
    )


def _are_whole(cells: Sequence[Cell]) -> bool:
    return not (values_of(cells) % 1 > 0).any()


def _counts(values: Floats) -> bool:
    """Whether the values go up, or down, by one, but for a few slips."""
    steps = np.diff(values)
    return not (values % 1 > 0).any() and (mostly(steps == 1) or mostly(steps == -1))
