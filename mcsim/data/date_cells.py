"""A column spelt as dates, with the help of those beside it that hold quarters, months or times."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.data import number_dates
from mcsim.data import table as names
from mcsim.data.number_dates import mostly, values_of, whole
from mcsim.data.numbers import Cell, is_missing
from mcsim.data.request import Request
from mcsim.data.stamps import is_whole_year, stamp_of, text_of
from mcsim.data.table import Table, spread

CLOCK_NAME = re.compile(
    r"((open|close|start|end|event|unix|epoch) ?)?(time ?stamp|time|unix|epoch|date|datetime|ts?)"
    r"( \(?(utc|m?s|seconds|milliseconds)\)?)?"
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[apAP][mM])?")


def date_cells(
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
    if request.epoch == "stata" and len(known) == len(values) and np.abs(values).max() > 1e10:
        return number_dates.stata_times(values), {j}
    if len(known) and 1000 <= np.median(known) < (3000 if is_named else 2200) and are_whole(cells):
        if joined := _with_subperiods(table, j, is_hinted, request.series):
            return joined
        if known.max() > 150_000 and (mixed := number_dates.compact(cells)):
            return mixed, {j}
        are_years = is_named or (counts(np.unique(known) if is_hinted else known) and known.min() >= 1500)
        is_counting_days = table.epoch == "stata" and np.ptp(known) > 5 * len(known)
        if are_years and not (is_counting_days and table.keys[j] in names.DATE_NAMES):
            years = zip(cells, values.tolist(), strict=True)
            return [cell if np.isnan(year) else year for cell, year in years], {j}
        if not are_years:
            return None, {j}
    respelt = number_dates.spelt_as_dates(cells, values) if len(known) else None
    if respelt and (is_hinted or number_dates.is_regular(respelt)):
        return respelt, {j}
    if times := number_dates.unix_times(cells, name, is_hinted or bool(CLOCK_NAME.fullmatch(table.keys[j]))):
        return times, {j}
    lowest = -80000 if table.epoch == "stata" and not counts(values) else 3000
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
    if years.is_unique or not (is_hinted or counts(values_of(years.dropna().unique().tolist()))):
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
        annual = [] if days else _rows_of_whole_years(table, j, k)
        stamps = [stamp_of(cells[i]) for i in spread(np.delete(np.arange(len(cells)), annual).tolist())]
        if mostly([stamp is not None and stamp.form != "year" and stamp.part <= 12 for stamp in stamps]):
            for i in annual:
                cells[i] = years[i]
            return cells, {j, k, *days}
    return None


def _rows_of_whole_years(table: Table, j: int, k: int) -> list[int]:
    """Where column k has no quarter or month for the year in column j. One such year alone may be a slip."""
    years, parts = table.column(j), table.column(k)
    marks = {part for part in set(parts) if is_whole_year(text_of(part))}
    if table.keys[k] not in names.MONTH_NAMES | names.QUARTER_NAMES:
        marks.discard("")
    rows = [i for i, part in enumerate(parts) if part in marks and (part or years[i])]
    return rows if len({years[i] or i for i in rows}) > 1 else []


def are_whole(cells: Sequence[Cell]) -> bool:
    return not (values_of(cells) % 1 > 0).any()


def counts(values: Floats) -> bool:
    """Whether the values go up, or down, by one, but for a few slips."""
    steps = np.diff(values)
    return not (values % 1 > 0).any() and (mostly(steps == 1) or mostly(steps == -1))
