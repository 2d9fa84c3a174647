"""A long table, with a row for each series and date, as a table with a column for each series."""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data import limits
from mcsim.data.naming import Codes, codes_of, crossed, enough_to_tell_apart, joined_names
from mcsim.data.notes import note
from mcsim.data.number_dates import values_of
from mcsim.data.numbers import Cell
from mcsim.data.spacing import frequency_of, gaps_in, index_of
from mcsim.data.stamps import text_of
from mcsim.data.table import CALENDAR_NAMES, Aliases, Table, listed, spread
from mcsim.data.timeline import Timeline

_VALUE_NAMES = {"value", "obs value", "observation value", "wert", "valeur", "valor"}
_REMARK = re.compile(r"\b(flags?|status|conf|(foot)?notes?|remarks?|comments?|revised|revision|vintage)\b")
_IDENTIFIER = re.compile(r"(.* )?(id|code|key|no|country|region|firm|series)")
_PARTS_OF_DAYS = {"hour", "hours", "minute", "second", "week", "weekday"}


def widened(table: Table, timeline: Timeline, series: Sequence[str]) -> list[tuple[Table, Timeline]]:
    """The table as it is, unless `series` is given or some column tells apart the rows that share a date.

    There is then a table for each frequency among the series.
    """
    if table.is_turned or (not series and timeline.index.is_unique):
        return [(table, timeline)]
    if isinstance(timeline.index, pd.RangeIndex):
        raise InputError(
            "The rows have no dates, so series cannot be lined up. Leave that option out.", "series"
        )
    dates = pd.factorize(timeline.index)[0]
    keys = [table.find(name) for name in series] or _found_keys(table, timeline.labels, dates)
    if not keys:
        return [(table, timeline)]
    members = crossed(*(codes_of(table.column(j)) for j in keys))
    if series and not _are_all_different(members, dates):
        _refuse_repeats(table, timeline, keys, members, dates)
    groups = _by_frequency(timeline.index, members)
    if len(groups) == 1:
        return [_wide(table, timeline, keys)]
    return [
        _wide(table.with_rows(rows.tolist()), Timeline(index, timeline.labels), keys)
        for rows, index in groups
    ]


def _by_frequency(index: pd.Index, members: Codes) -> list[tuple[Codes, pd.Index]]:
    """The rows and the periods of each frequency, where monthly and quarterly series are dated alike."""
    if not isinstance(index, pd.PeriodIndex) or index.freqstr[0] == "Y":
        return [(np.arange(len(index)), index)]
    days, common = index.asfreq("D", "start").asi8.astype("M8[D]"), frequency_of(index)
    groups: dict[str, list[tuple[Codes, pd.Index]]] = {}
    for rows in np.split(np.argsort(members, kind="stable"), np.cumsum(np.bincount(members))[:-1]):
        own = index_of(days[rows], "day")
        is_clear = len(rows) >= 3 and own.is_unique and gaps_in(own.sort_values()).mean() <= 0.2
        frequency = frequency_of(own) if is_clear else common
        groups.setdefault(frequency, []).append((rows, index[rows] if frequency == common else own))
    joined = []
    for first, *others in groups.values():
        periods = first[1].append([own for _, own in others]).rename(index.name)
        rows = np.concatenate([rows for rows, _ in (first, *others)])
        joined.append((np.sort(rows), periods[np.argsort(rows)]))
    return joined


def _wide(table: Table, timeline: Timeline, keys: list[int]) -> tuple[Table, Timeline]:
    dates, index = pd.factorize(timeline.index, sort=True)
    members = crossed(*(codes_of(table.column(j)) for j in keys))
    firsts = np.unique(members, return_index=True)[1]
    values = _value_columns(table, timeline.labels | set(keys), members, firsts)
    limits.check_shape(len(index), len(firsts) * len(values))
    rows = np.full((len(firsts), len(index)), -1)
    rows[members, dates] = np.arange(len(dates))
    first_rows = np.unique(dates, return_index=True)[1]
    pairs = [(member, j) for member in range(len(firsts)) for j in values]

    def named_by(columns: list[int]) -> list[str]:
        names = joined_names([[text_of(table.column(j)[i]) for i in firsts] for j in columns])
        return names if len(values) == 1 else [f"{names[member]} {table.title(j)}" for member, j in pairs]

    @functools.cache
    def column(k: int) -> list[Cell]:
        cells = table.column(pairs[k][1])
        return [cells[i] if i >= 0 else "" for i in rows[pairs[k][0]].tolist()]

    def line_of(k: int, i: int) -> int:
        row = rows[pairs[k][0], i]
        return table.lines[row if row >= 0 else first_rows[i]]

    twins = [
        j for j in _describing(table, timeline.labels) if np.array_equal(codes_of(table.column(j)), members)
    ]
    others = [named_by([j]) for j in twins]
    note(
        f"The file has a row for each series and date. The series were named by {_titles(table, keys)}, and "
        f"their values taken from {_titles(table, values)}."
    )
    wide = Table(
        named_by(keys),
        [table.lines[i] for i in first_rows],
        column,
        table.separator,
        table.notes,
        aliases=[Aliases([], [], [names[k] for names in others]) for k in range(len(pairs))],
        heading=table.heading,
        cell_line=line_of,
    )
    clock = None if timeline.clock is None else timeline.clock[first_rows]
    return wide, Timeline(index.rename(timeline.index.name), set(), clock=clock)


def _describing(table: Table, labels: set[int]) -> list[int]:
    """The columns that may say which series a row belongs to: words, or whole numbers in runs or in turn."""

    def describes(j: int) -> bool:
        if j in labels or _REMARK.search(table.keys[j]) or table.keys[j] in CALENDAR_NAMES | _PARTS_OF_DAYS:
            return False
        if table.kinds[j] != "number" or table.keys[j] in _VALUE_NAMES:
            return table.kinds[j] == "text"
        if not all(text_of(cell).isdecimal() for cell in spread(table.column(j))):
            return False
        codes = codes_of(table.column(j))
        if 3 * codes.max() >= len(codes):
            return False
        return bool((np.diff(codes) >= 0).all()) or _take_turns(table, j, codes)

    return sorted(filter(describes, range(len(table.names))), key=lambda j: table.kinds[j] != "text")


def _take_turns(table: Table, j: int, codes: Codes) -> bool:
    """Whether a few numbers come round in one order, as maturities do. A plain count may be part of the date."""
    count = int(codes.max()) + 1
    numbers = values_of(table.column(j)[:count])
    is_count = numbers[0] <= 1 and (np.diff(numbers, 2) == 0).all()
    is_round = np.mean(np.diff(codes) % count == 1) >= 0.8
    return bool(is_round and (not is_count or _IDENTIFIER.fullmatch(table.keys[j])))


def _found_keys(table: Table, labels: set[int], dates: Codes) -> list[int]:
    """The one column that names the series. Several that group the rows alike count as one."""
    if len(dates) - (dates.max() + 1) < 2:  # A single repeated date is a slip.
        return []
    codes = {j: codes_of(table.column(j)) for j in _describing(table, labels)}
    codes = {j: each for j, each in codes.items() if 0 < each.max() < len(each) / 2}
    fitting = [j for j, each in codes.items() if _are_all_different(each, dates)]
    # A column that cuts the series into pieces, as a change of source would, also tells the rows apart.
    fitting = [j for j in fitting if codes[j].max() == min(codes[k].max() for k in fitting)]
    rivals = [j for j in fitting if not np.array_equal(codes[j], codes[fitting[0]])]
    if rivals:
        raise InputError(
            f"The file has several rows for each date, and {_titles(table, [fitting[0], *rivals])} each tell "
            "them apart, in different ways. Set the series option to the one that names the series.",
            "series",
        )
    if not fitting and (keys := _enough(table, list(codes), dates)):
        raise InputError(
            f"The file has several rows for each date, and no one column tells them apart. {_advice(table, keys)}",
            "series",
        )
    return fitting[:1]


def _enough(table: Table, candidates: list[int], known: Codes) -> list[int]:
    """Columns that together tell all the rows apart, or none if these cannot."""
    if not candidates:
        return []
    keys = [candidates[k] for k in enough_to_tell_apart([table.column(j) for j in candidates], known)]
    return keys if _are_all_different(known, *(codes_of(table.column(j)) for j in keys)) else []


def _refuse_repeats(table: Table, timeline: Timeline, keys: list[int], members: Codes, dates: Codes) -> None:
    both = crossed(members, dates)
    second = int(pd.Index(both).duplicated().argmax())
    first = int(np.argmax(both == both[second]))
    more = _enough(table, _describing(table, timeline.labels), both)
    raise InputError(
        f"Rows {table.lines[first]} and {table.lines[second]} have the same {_titles(table, keys)} and the same "
        f"date, {timeline.index[second]}. "
        + (_advice(table, keys + more) if more else "Keep one row for each series and period."),
        "series",
    )


def _advice(table: Table, keys: list[int]) -> str:
    names = [table.title(j) for j in keys]
    flags = " ".join(f"--series {name!r}" for name in names)
    return f"Name the series by several: {flags} (series={names!r} in Python)."


def _value_columns(table: Table, used: set[int], members: Codes, firsts: Codes) -> list[int]:
    """The columns of numbers, without those that only describe a series, such as its number of decimals."""
    numeric = [j for j, kind in enumerate(table.kinds) if kind == "number" and j not in used]
    if not numeric:
        raise InputError("No column of numbers is left beside the dates and the series' names.", "series")

    def holds_values(j: int) -> bool:
        codes = codes_of(table.column(j))
        return table.keys[j] in _VALUE_NAMES or bool((codes != codes[firsts][members]).any())

    # In the statistical offices' exchange format, all columns but OBS_VALUE are attributes.
    values = (
        [j for j in numeric if table.keys[j] == "obs value"] or list(filter(holds_values, numeric)) or numeric
    )
    if left := [j for j in numeric if j not in values]:
        note(f"Left out as only describing the series: {_titles(table, left)}.")
    return values


def _are_all_different(*codes: Codes) -> bool:
    return bool(crossed(*codes).max() + 1 == len(codes[0]))


def _titles(table: Table, columns: list[int]) -> str:
    return listed([repr(table.title(j)) for j in columns])
