"""A column of stamps to points in time, settling from the whole column what no single cell can."""

import datetime
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from mcsim.core.errors import InputError
from mcsim.data.notes import note
from mcsim.data.stamps import Stamp

Times = NDArray[np.datetime64]

MONTHS_IN = {"year": 12, "half": 6, "quarter": 3, "month": 1}
_DAY = np.timedelta64(1, "D")


def times_of(stamps: Sequence[Stamp], dayfirst: bool | None, describe: Callable[[int], str]) -> Times:
    """When each period starts. `describe(i)` names cell i in a refusal."""
    forms, *fields = (np.array(field) for field in zip(*stamps, strict=True))
    years, parts, days, seconds, utc_offsets = fields
    years = _with_centuries(years)
    if len(years) > 2 and (forms == "part").all() and (parts == (years + 1) % 100).all():
        note(f"Fiscal years are labelled by their start: {years[0]}/{parts[0]:02} is {years[0]}.")
        forms[:], parts[:] = "year", 1
    lengths = np.ones(len(stamps), dtype=int)
    for form, months in MONTHS_IN.items():
        lengths[forms == form] = months
    if (unsettled := forms == "part").any():
        lengths[unsettled] = _months_in_part(years[unsettled], parts[unsettled])
    months = (parts - 1) * lengths + 1
    dates = _dates(years, months, days)
    # A time of day matters only when most days have several observations.
    ordinals = 372 * years + 31 * months + days
    is_intraday = seconds.any() and 3 * len(np.unique(ordinals)) <= 2 * len(
        np.unique(86400 * ordinals + seconds)
    )
    seconds = seconds - (utc_offsets if np.ptp(utc_offsets) else 0)
    milliseconds = np.round(1000 * seconds) if is_intraday else np.zeros(len(stamps))
    clock = milliseconds.astype("m8[ms]")
    if (either := forms == "either").any():
        swapped = _dates(years, np.where(either, days, months), np.where(either, months, days))
        if dayfirst is None:
            dayfirst = _is_day_first(dates, swapped, clock, describe)
        dates = swapped if dayfirst else dates
    impossible = np.flatnonzero(np.isnat(dates)).tolist()
    if impossible:
        raise InputError(f"{describe(impossible[0])} is not a date in the calendar. Correct it.")
    return dates + clock


def _dates(years: NDArray, months: NDArray, days: NDArray) -> Times:
    """The dates; NaT where the calendar has none."""
    month = (12 * (years - 1970) + months - 1).astype("M8[M]")
    dates = month.astype("M8[D]") + (days - 1).astype("m8[D]")
    valid = (years >= 1) & (months >= 1) & (months <= 12) & (dates.astype("M8[M]") == month)
    return np.where(valid, dates, np.datetime64("NaT", "D"))


def _with_centuries(years: NDArray) -> NDArray:
    if years.min() >= 100:
        return years
    running = np.unwrap(years, period=100)
    if years.max() >= 100:
        anchor = years.argmax()
        return np.where(years < 100, running + years[anchor] - running[anchor], years)
    latest = datetime.date.today().year + 10
    running += (latest - running.max()) // 100 * 100
    note(f"The years have two digits, and were read as {running.min()} to {running.max()}.")
    return running


def _months_in_part(years: NDArray, parts: NDArray) -> int:
    """Whether 1974:2 is a month, a quarter or a half, by where the count starts again."""
    if np.ptp(years) == 0 or np.mean(parts > 4) > 0.1:
        return 1
    return {1: 1, 2: 6}.get(int(parts.max()), 3)


def _is_day_first(
    month_first: Times, day_first: Times, clock: NDArray, describe: Callable[[int], str]
) -> bool:
    impossible_month_first, impossible_day_first = np.isnat(month_first).sum(), np.isnat(day_first).sum()
    if impossible_month_first or impossible_day_first:
        return bool(impossible_month_first > impossible_day_first)
    differing = np.flatnonzero(month_first != day_first)
    steps = [np.diff(np.unique(dates + clock)) / _DAY for dates in (month_first, day_first)]
    if len(differing) == 0 or len(steps[0]) == 0 or min(map(np.min, steps)) > 360:
        return False  # Both readings give the same periods.
    uneven_month_first, uneven_day_first = (step.max() / step.min() for step in steps)
    if uneven_month_first > 3 * uneven_day_first:
        return True
    if uneven_day_first > 3 * uneven_month_first:
        return False
    i = differing[0]
    raise InputError(
        f"{describe(i)} may be {day_first[i]} or {month_first[i]}, and the other dates do not settle it. "
        "Say which comes first: --dayfirst or --monthfirst (dayfirst=True or False in Python).",
        "dayfirst",
    )
