"""A user's file as a frame of floats indexed by period."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError, warn
from mcsim.core.options import choice
from mcsim.data.formats import load_table
from mcsim.data.sample import side_of
from mcsim.data.series import series_of
from mcsim.data.source import Source, content_of
from mcsim.data.spacing import Rows, check_spacing, in_order, is_working_days
from mcsim.data.table import Table, listed
from mcsim.data.timeline import timeline_of


def read_data(
    path: Source,
    *,
    columns: str | Iterable[str] | None = None,
    start: Any = None,
    end: Any = None,
    date: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Parquet or Stata file as floats, oldest first, with no value missing.

    The index is a `PeriodIndex` (years, quarters, months or days), a `DatetimeIndex` for data within the day,
    or the rows' numbers if the file has no dates. Whatever is trimmed, reordered or assumed is reported as a
    `McsimWarning`; a gap, a repeated date, text among numbers or a true ambiguity raises `InputError`.

    Args:
        path: A file, "-" for standard input, an open file, or the name of an example: "danish" or "macro".
        columns: The series to read, in any letter case; only these must be clean. By default, all of them.
        start: The first period to keep, such as "1974Q1" or 1980.
        end: The last period to keep.
        date: The column of dates, if it is not found unaided; "none" takes the rows as they come.
        dayfirst: Whether 1/2/1974 is in February, if the other dates do not settle it.
        decimal: "." or ",", if the numbers do not settle it.
        sheet: A workbook's sheet, by name. By default, the first that has the columns.
        encoding: A text file's encoding, if it is not Unicode.

    Returns:
        A DataFrame with a column for each series.

    References:
        The page docs/data-files.md. The example "danish" is from Johansen and Juselius (1990).

    Examples:
        >>> mcsim.read_data("danish", columns=["LRM", "IBO"], start=1980).shape
        (31, 2)
    """
    if decimal is not None:
        decimal = choice("decimal", decimal, ".,")
    if columns is None:
        wanted = []
    elif isinstance(columns, str):
        wanted = [columns]
    else:
        wanted = list(map(str, columns))
    table = load_table(content_of(path), wanted, sheet, encoding)
    for note in table.notes:
        warn(note)
    index, labels = timeline_of(table, date, dayfirst)
    series = [j for j, kind in enumerate(table.kinds) if kind == "number" and j not in labels]
    chosen = _every_series(table, series, labels) if columns is None else _named_series(table, wanted)
    rows = _within(index, in_order(index), start, end, dayfirst)

    def where(i: int) -> str:
        period = "" if isinstance(index, pd.RangeIndex) else f" ({index[rows[i]]})"
        return f"row {table.lines[rows[i]]}{period}"

    values = {name: series_of(table, j, rows, series, decimal, where) for name, j in chosen.items()}
    frame = pd.DataFrame(values, index=index[rows])
    kept = _complete_rows(frame, where)
    check_spacing(frame.index[kept], lambda i: table.lines[rows[kept[i]]])
    return frame if len(kept) == len(frame) else frame.iloc[kept]


def _every_series(table: Table, series: list[int], labels: set[int]) -> dict[str, int]:
    """All columns of numbers. One with a flaw is refused later, since dropping it would change a system."""
    if not series:
        raise InputError("The file has no column of numbers beside its dates. Give at least one series.")
    others = set(range(len(table.names))) - labels - set(series)
    if unused := [
        repr(table.title(j)) for j in sorted(others) if table.names[j] or table.kinds[j] != "missing"
    ]:
        warn(f"Left out as not holding numbers: {listed(unused)}.")
    chosen = {table.title(j): j for j in series}
    for j in series:
        if chosen[table.title(j)] != j:
            table.find(table.title(j))  # Refuses the repeated name.
    return chosen


def _named_series(table: Table, wanted: list[str]) -> dict[str, int]:
    if not wanted:
        raise InputError("columns is empty. Name at least one, or leave it out to read them all.", "columns")
    found = [table.find(name) for name in wanted]
    for name, j in zip(wanted, found, strict=True):
        if found.count(j) > 1:
            raise InputError(f"Column {name!r} is asked for twice. Use each column once.")
    return {name.strip(): j for name, j in zip(wanted, found, strict=True)}


def _within(index: pd.Index, rows: Rows, start: Any, end: Any, dayfirst: bool | None) -> Rows:
    span = f"{index[rows[0]]} to {index[rows[-1]]}"
    inside = np.ones(len(index), dtype=bool)
    if start is not None:
        inside &= side_of(index, start, "start", dayfirst) >= 0
    if end is not None:
        inside &= side_of(index, end, "end", dayfirst) <= 0
    if not inside.any():
        raise InputError(f"No observation lies between start and end. The data run from {span}.")
    return rows[inside[rows]]


def _complete_rows(frame: pd.DataFrame, where: Callable[[int], str]) -> Rows:
    """The rows left when missing values at the ends, and holidays, are dropped. Any other is refused."""
    missing = np.isnan(frame.to_numpy())
    empty = frame.columns[missing.all(axis=0)].tolist()
    if empty:
        raise InputError(
            f"Column {empty[0]!r} has no values in the sample. Leave it out, or change the sample."
        )
    starts, stops = missing.argmin(axis=0), len(frame) - missing[::-1].argmin(axis=0)
    if starts.max() >= stops.min():
        early, late = frame.columns[stops.argmin()], frame.columns[starts.argmax()]
        raise InputError(f"Column {early!r} ends before column {late!r} begins. Leave one of them out.")
    kept = np.arange(starts.max(), stops.min())
    if is_working_days(frame.index):
        kept = kept[~missing[kept].all(axis=1)]
    gaps = np.argwhere(missing[kept])
    if len(gaps):
        i, j = gaps[0]
        raise InputError(
            f"Column {frame.columns[j]!r} has a missing value in {where(kept[i])}, a gap inside the sample. "
            "Fill it in, set start or end to keep one side of it, or leave the column out."
        )
    short = frame.columns[(starts > 0) | (stops < len(frame))]
    if len(short):
        warn(
            f"Missing values at the ends of {listed(list(map(repr, short)))} were trimmed, leaving "
            f"{frame.index[kept[0]]} to {frame.index[kept[-1]]} ({len(kept):,} of {len(frame):,} rows)."
        )
    return kept
