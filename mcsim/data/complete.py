"""The rows of a sample that have no value missing."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data.notes import note
from mcsim.data.spacing import Rows, is_working_days
from mcsim.data.table import listed


def complete_rows(frame: pd.DataFrame, where: Callable[[int, int], str]) -> Rows:
    """The rows left when missing values at the ends, weekends and holidays are dropped.

    Any other missing value is refused. `where(j, i)` names row i of column j.
    """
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
    observed = kept[~missing[kept].all(axis=1)]
    if is_working_days(frame.index):
        kept = observed
    elif len(observed) < len(kept) and has_closed_days(frame.index, observed):
        note(
            f"Weekends and holidays that are listed without data were left out: {len(kept) - len(observed):,} rows."
        )
        kept = observed
    gaps = np.argwhere(missing[kept])
    if len(gaps):
        i, j = gaps[0]
        raise InputError(
            f"Column {frame.columns[j]!r} has a missing value in {where(j, kept[i])}, a gap inside the sample. "
            "Fill it in, set start or end to keep one side of it, or leave the column out."
        )
    short = frame.columns[(starts > 0) | (stops < len(frame))]
    if len(short):
        note(
            f"Missing values at the ends of {listed(list(map(repr, short)))} were trimmed, leaving "
            f"{frame.index[kept[0]]} to {frame.index[kept[-1]]} ({len(kept):,} of {len(frame):,} rows)."
        )
    return kept


def has_closed_days(index: pd.Index, observed: Rows) -> bool:
    """Whether the `observed` rows of daily data always leave out Saturday, Sunday or both."""
    days = index[observed]
    if not is_working_days(days):
        return False
    unobserved = set(range(7)) - set(days.day_of_week)
    # A short sample that misses one weekday has a gap, and no weekly pattern.
    return {5, 6} <= unobserved or (bool(unobserved) and len(observed) >= 20)
