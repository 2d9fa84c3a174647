"""A date that a user types, as rows of an index."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcsim.core.errors import InputError
from mcsim.data.dating import MONTHS_IN, times_of
from mcsim.data.notes import note
from mcsim.data.request import Request
from mcsim.data.spacing import Rows, in_order
from mcsim.data.stamps import stamp_of
from mcsim.data.timeline import Timeline

_INSTANT = np.timedelta64(1, "ms")


def sample_rows(timeline: Timeline, request: Request) -> Rows:
    """The rows from `start` to `end`, oldest first."""
    index, rows = timeline.index, in_order(timeline.index)
    if request.start is None and request.end is None:
        return rows
    clock = index if timeline.clock is None else timeline.clock
    if timeline.clock is not None:
        note(
            "The clocks change within the file. start and end follow its clock, but the rows are labelled in UTC."
        )
    inside = np.ones(len(index), dtype=bool)
    if request.start is not None:
        inside &= side_of(clock, request.start, "start", request.dayfirst) >= 0
    if request.end is not None:
        inside &= side_of(clock, request.end, "end", request.dayfirst) <= 0
    if not inside.any():
        span = f"{clock[rows[0]]} to {clock[rows[-1]]}"
        raise InputError(f"No observation lies between start and end. The data run from {span}.")
    first, last = np.flatnonzero(inside[rows])[[0, -1]]  # An hour that comes twice must leave no hole.
    return rows[first : last + 1]


def side_of(index: pd.Index, date: Any, key: str, dayfirst: bool | None = None) -> NDArray[np.int_]:
    """For each row: -1 if it is before `date`, 0 if within it, and 1 if after. A year takes in its months."""
    text = str(date).strip()
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        if not re.fullmatch(r"-?\d{1,18}", text):
            raise InputError(f"The file has no dates, so {key} must be a row's number, not {text!r}.", key)
        return np.sign(index.to_numpy() - int(text))
    stamp = stamp_of(text)
    if stamp is None or stamp.year < 100:
        raise InputError(f"{key} cannot be {text!r}. Give a date such as '{index[len(index) // 2]}'.", key)
    unit = index.freqstr[0] if isinstance(index, pd.PeriodIndex) else "ms"
    if stamp.form == "part":
        is_quarter = unit == "Q" and not re.search(r"-\d\d$", text) and stamp.part <= 4
        stamp = stamp._replace(form="quarter" if is_quarter else "month")
    has_two_readings = stamp.day != stamp.part and stamp.day <= 12 and stamp.part <= 12
    if stamp.form == "either" and dayfirst is None and has_two_readings:
        raise InputError(f"{key} is ambiguous as {text!r}. Write it as year-month-day.", key)
    first = times_of([stamp], dayfirst, lambda _: f"{key} {text!r}")[0]
    if stamp.form in MONTHS_IN:
        after = (first.astype("M8[M]") + np.timedelta64(MONTHS_IN[stamp.form], "M")).astype("M8[ms]")
    elif unit == "ms" and ":" in text:
        first += np.timedelta64(round(1000 * stamp.seconds), "ms")
        after = first + _INSTANT
    else:
        after = first + np.timedelta64(1, "D")
    bounds = (
        np.array([first, after - _INSTANT]).astype(f"M8[{'M' if unit == 'Q' else unit}]").astype(np.int64)
    )
    lowest, highest = bounds // (3 if unit == "Q" else 1)
    return np.select([index.asi8 < lowest, index.asi8 > highest], [-1, 1], default=0)
