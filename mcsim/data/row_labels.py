"""Whether a frame's row labels describe one series of consecutive periods, oldest first.

What the labels prove is refused. What they only suggest is warned of.
"""

import re

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError, warn
from mcsim.data.dating import Times, times_of
from mcsim.data.notes import held_notes
from mcsim.data.number_dates import spelt_as_dates
from mcsim.data.spacing import gaps_in, is_working_days, missing_times
from mcsim.data.stamps import Stamp, stamp_of
from mcsim.data.table import CALENDAR_NAMES, DATE_NAMES, MONTH_NAMES, QUARTER_NAMES, YEAR_NAMES, key_of

_FIRST_YEAR, _LAST_YEAR = 1500, 2200
# Labels that come round within so many rows are seasons, such as the names of months.
_LONGEST_CYCLE = 12
_PARTS_OF_PERIODS = (CALENDAR_NAMES - DATE_NAMES - YEAR_NAMES) | {
    "half",
    "semester",
    "week",
    "hour",
    "minute",
    "q",
    "m",
}
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_PANEL = "If it is a panel, pass one entity at a time, or give each its own columns with unstack or pivot."


def check_labels(index: pd.Index, name: str) -> None:
    """`name` is what the user calls the data."""
    if len(index) < 2 or (isinstance(index, pd.RangeIndex) and min(index[0], index[-1]) < _FIRST_YEAR):
        return
    if isinstance(index, pd.MultiIndex):
        _check_levels(index, name)
    elif (dates := _as_dates(index)) is None:
        _check_repeats(index, name)
    elif problem := _disorder(dates, index, name) or _gap(dates, index, name):
        if _may_be_row_numbers(index):
            warn(f"{problem} If the labels are not dates, drop them with reset_index(drop=True).")
        else:
            raise InputError(problem)


def periods_in_a_year(index: pd.Index) -> int | None:
    """To the nearest whole number, or None if the labels are not surely dates."""
    is_dated = len(index) > 1 and not isinstance(index, pd.MultiIndex) and not _may_be_row_numbers(index)
    dates = _as_dates(index) if is_dated else None
    if dates is None:
        return None
    if isinstance(dates, pd.PeriodIndex):
        days = dates.asfreq("D", "start").asi8
    else:
        days = _days(dates.tz_localize(None).to_numpy()).asi8
    return round(365.25 * (len(days) - 1) / max(days[-1] - days[0], 1))


def period_name(label: object) -> str:
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)


def _may_be_row_numbers(index: pd.Index) -> bool:
    return index.dtype.kind in "iuf" and _key(index) not in CALENDAR_NAMES - {"obs", "time", "period"}


def _key(index: pd.Index) -> str:
    return "" if index.name is None else key_of(str(index.name))


def _as_dates(index: pd.Index) -> pd.Index | None:
    """The labels as a PeriodIndex or a DatetimeIndex, if they are all dates."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index
    if index.hasnans:
        return None
    if index.dtype.kind in "iuf":
        return _from_numbers(index)
    first = str(index[0])
    if first.replace(".", "", 1).isdecimal():
        return _from_numbers(pd.to_numeric(index.astype(str), errors="coerce"))
    if _ISO_DAY.fullmatch(first):  # The usual spelling, which pandas reads far faster.
        days = pd.to_datetime(index.astype(str), format="%Y-%m-%d", errors="coerce")
        if not days.hasnans:
            return days
    return None if stamp_of(first) is None else _from_text(list(map(str, index)))


def _from_numbers(index: pd.Index) -> pd.Index | None:
    values = index.to_numpy(dtype=float)
    earliest = 1 if _key(index) in YEAR_NAMES else _FIRST_YEAR
    if not (values >= earliest).all() or not np.isfinite(values).all():
        return None
    if values.max() < _LAST_YEAR and not (values % 1).any():
        return pd.PeriodIndex.from_ordinals(values.astype(np.int64) - 1970, freq="Y")
    cells = spelt_as_dates(values.tolist(), values)
    return None if cells is None else _from_text(list(map(str, cells)))


def _from_text(texts: list[str]) -> pd.Index | None:
    stamps: list[Stamp] = []
    for text in texts:
        if (stamp := stamp_of(text)) is None:
            return None
        stamps.append(stamp)
    try:
        # What a file's reader assumes, such as the century, does not bear on the order.
        with held_notes():
            return pd.DatetimeIndex(times_of(stamps, None, str))
    except InputError:
        return None


def _disorder(dates: pd.Index, labels: pd.Index, name: str) -> str | None:
    if dates.is_monotonic_increasing and dates.is_unique:
        return None
    start = f"The dates of {name} are not in increasing order"
    if dates.hasnans:
        return f"{start}, since one is missing. Fill it in, or drop that row."
    if not dates.is_unique:
        repeated = period_name(labels[dates.duplicated().argmax()])
        return f"{start}: {repeated} is repeated. Give each row its own period. {_PANEL}"
    if dates.is_monotonic_decreasing:
        return f"{start}: they run from newest to oldest. Reverse the rows, with iloc[::-1]."
    row = int(np.argmax(np.diff(dates.asi8) < 0))
    return (
        f"{start}: {period_name(labels[row + 1])} follows {period_name(labels[row])}. Sort the rows by date."
    )


def _gap(dates: pd.Index, labels: pd.Index, name: str) -> str | None:
    """The gap that is to be refused. One that a closed market could explain is warned of here."""
    steps = np.diff(dates.asi8)
    if (steps == steps[0]).all() or (isinstance(dates, pd.DatetimeIndex) and dates.freq is not None):
        return None
    if isinstance(dates, pd.PeriodIndex) and dates.freqstr[0] in "YQMW":
        gaps, may_be_closed = steps > steps.min(), False
    else:
        times = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
        days = _days(times.tz_localize(None).to_numpy())
        if days.is_unique:
            gaps, may_be_closed = _missing_days(days), _may_follow_a_market(days)
        else:
            gaps, may_be_closed = missing_times(times), True
    if not gaps.any():
        return None
    problem = f"{name} has a gap after {period_name(labels[gaps.argmax()])}."
    if may_be_closed:
        warn(f"{problem} The rows were taken as consecutive. Unless trading had stopped, fill it in.")
        return None
    return f"{problem} Fill it, or choose a sample without it."


def _may_follow_a_market(days: pd.PeriodIndex) -> bool:
    """Working days, or weeks that holidays move about."""
    is_weekly = np.median(np.diff(days.asi8)) < 28
    return is_working_days(days) or bool(
        is_weekly and days.day_of_week.nunique() > 1 and days.day_of_week.max() < 5
    )


def _days(times: Times) -> pd.PeriodIndex:
    return pd.PeriodIndex.from_ordinals(times.astype("M8[D]").astype(np.int64), freq="D")


def _missing_days(days: pd.PeriodIndex) -> np.ndarray:
    """Which steps skip a period. None do if the dates have no regular step, as those of events have not."""
    steps = np.diff(days.asi8)
    usual = np.median(steps)
    # Some calendars have no leap day.
    is_leap_day = (steps == 2) & (days.month == 2)[:-1] & (days.day == 28)[:-1] & days.is_leap_year[:-1]
    gaps = gaps_in(days) & (steps > usual) & ~is_leap_day
    if is_working_days(days):
        return gaps
    # Months differ in length, and a holiday may move a weekly or monthly date by a few days.
    slack = min(usual // 3, 3)
    is_usual = np.abs(steps - usual) <= slack
    is_multiple = np.abs(steps - usual * np.round(steps / usual)) <= slack
    is_regular = is_usual.mean() >= 0.8 or (usual >= 28 and is_multiple.mean() >= 0.95)
    return gaps if is_regular else np.zeros_like(gaps)


def _check_repeats(index: pd.Index, name: str) -> None:
    """Labels that are not dates are free, unless they repeat as those of a stacked panel do."""
    if index.is_unique:
        return
    codes = pd.factorize(index)[0]
    is_seasonal = codes.max() < _LONGEST_CYCLE and np.diff(codes).all()
    if codes.max() > 0 and not is_seasonal:
        warn(
            f"The row label {index[index.duplicated().argmax()]} of {name} is repeated, and the rows were taken "
            f"as one series. {_PANEL} If not, drop the labels with reset_index(drop=True)."
        )


def _check_levels(index: pd.MultiIndex, name: str) -> None:
    levels = [index.get_level_values(j) for j in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1]
    dated = [level for level in levels if _as_dates(level) is not None]
    # A level that tells the rows apart by itself is their timeline, and the others only describe them.
    if timelines := [level for level in (dated or levels) if level.is_unique or len(levels) == 1]:
        check_labels(timelines[0], name)
    elif (periods := _joined(levels)) is not None:
        check_labels(periods, name)
    elif levels and index.is_unique and _is_calendar(levels):
        check_labels(levels[0].unique(), name)
    elif levels:
        problem = f"The levels of the index of {name} give several rows to one period. {_PANEL}"
        if dated:
            raise InputError(problem)
        warn(f"{problem} The rows were taken as one series.")


def _is_calendar(levels: list[pd.Index]) -> bool:
    """Whether the levels are a period and its parts, such as a date and an hour."""
    is_period = _key(levels[0]) in CALENDAR_NAMES | _PARTS_OF_PERIODS or _as_dates(levels[0]) is not None
    return is_period and all(_is_part(level, levels[0]) for level in levels[1:])


def _is_part(level: pd.Index, period: pd.Index) -> bool:
    """Grouping by the parts of dates leaves numbers that have the dates' own name, or none."""
    return _key(level) in _PARTS_OF_PERIODS or (
        {level.dtype.kind, period.dtype.kind} <= {"i", "u"} and _key(level) in ("", _key(period))
    )


def _joined(levels: list[pd.Index]) -> pd.Index | None:
    """Years and their quarters, or their months and days, as one level of dates."""
    names = MONTH_NAMES | QUARTER_NAMES | {"day", "q", "m", ""}
    if len(levels) < 2 or not all(_key(level) in names for level in levels[1:]):
        return None
    texts = pd.Index(["-".join(map(str, parts)) for parts in zip(*levels, strict=True)])
    return None if _as_dates(texts) is None else texts
