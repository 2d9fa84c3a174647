"""A column of dates as one index, or as several if it holds years, quarters and months together."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcsim.data.dating import MONTHS_IN, times_of
from mcsim.data.notes import held_notes
from mcsim.data.spacing import Rows, frequency_of, gaps_in, index_of
from mcsim.data.stamps import Stamp


class Dated(NamedTuple):
    """`rows` is None for all of them. `clock` has the times as the file writes them, if `index` is in UTC."""

    rows: Rows | None
    index: pd.Index
    clock: pd.Index | None


def by_frequency(
    stamps: Sequence[Stamp], dayfirst: bool | None, describe: Callable[[int], str]
) -> list[Dated]:
    """`describe(i)` names cell i in a refusal."""

    def dated(rows: Rows | None) -> Dated:
        if rows is None:
            return Dated(None, *_index(stamps, dayfirst, describe))
        return Dated(rows, *_index([stamps[i] for i in rows], dayfirst, lambda i: describe(rows[i])))

    distinct = {stamp.form for stamp in stamps}
    if len(distinct) == 1:
        return [dated(None)]
    forms = np.array([stamp.form for stamp in stamps])
    groups: dict[str, list[Rows]] = {}
    with held_notes():
        # Dates that are only spelt in several ways fill one another's gaps.
        if len(distinct & set(MONTHS_IN)) > 1 or not _is_unbroken(dated(None).index):
            for form in sorted(distinct, key=lambda form: -(forms == form).sum()):
                rows = np.flatnonzero(forms == form)
                index = dated(rows).index
                # One day alone has no frequency, and goes with most of the rows.
                is_stray = bool(groups) and form in ("day", "either") and index.nunique() == 1
                groups.setdefault(next(iter(groups)) if is_stray else frequency_of(index), []).append(rows)
    if len(groups) < 2:
        return [dated(None)]
    return [
        dated(rows) for rows in sorted((np.sort(np.concatenate(each)) for each in groups.values()), key=min)
    ]


def _is_unbroken(index: pd.Index) -> bool:
    return index.is_unique and not gaps_in(index.sort_values()).any()


def _index(
    stamps: Sequence[Stamp], dayfirst: bool | None, describe: Callable[[int], str]
) -> tuple[pd.Index, pd.Index | None]:
    index = index_of(times_of(stamps, dayfirst, describe), stamps[0].form).rename("date")
    if not isinstance(index, pd.DatetimeIndex) or len({stamp.utc_offset for stamp in stamps}) == 1:
        return index, None
    # The clocks changed. If that was while nothing was observed, the file's own times are still in order.
    offsets = np.array([stamp.utc_offset for stamp in stamps]).astype("m8[s]")
    clock = pd.DatetimeIndex(index.to_numpy() + offsets, name="date")
    times, firsts = np.unique(index.to_numpy(), return_index=True)
    steps, changes = np.diff(times), np.abs(np.diff(offsets[firsts]))
    is_closed = (steps > np.median(steps) + 2 * changes)[changes.astype(bool)]
    return (clock, None) if is_closed.all() and clock.nunique() == len(times) else (index, clock)
