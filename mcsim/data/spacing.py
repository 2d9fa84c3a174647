"""The frequency of the observations, their order, and the gaps between them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcsim.core.errors import InputError
from mcsim.data.dating import MONTHS_IN, Times
from mcsim.data.notes import note

Rows = NDArray[np.intp]

# Exchanges close for up to a week, as for the Lunar New Year.
_LONGEST_HOLIDAY = 6


def index_of(times: Times, form: str) -> pd.Index:
    """Periods as long as the usual step: years, quarters, months or days. Shorter steps keep their times."""
    days = times.astype("M8[D]")
    if (days != times).any():
        return pd.DatetimeIndex(times)
    steps = np.diff(np.unique(days)).astype(int)
    if form in ("day", "either") and (len(steps) == 0 or np.median(steps) <= 28):
        return pd.PeriodIndex.from_ordinals(days.astype(np.int64), freq="D")
    months = times.astype("M8[M]").astype(np.int64)
    step = _usual(np.diff(np.unique(months)), MONTHS_IN.get(form, 1))
    freq, length = ("Y", 12) if step % 12 == 0 else ("Q", 3) if step % 3 == 0 else ("M", 1)
    return pd.PeriodIndex.from_ordinals(months // length, freq=freq)


def frequency_of(index: pd.Index) -> str:
    """The word for the usual step."""
    if not isinstance(index, pd.PeriodIndex):
        return "intraday" if isinstance(index, pd.DatetimeIndex) else "undated"
    unit, step = index.freqstr[0], _usual(np.diff(np.unique(index.asi8)), 1)
    if unit == "D":
        return "weekly" if step >= 5 else "daily"
    return (
        "semiannual" if (unit, step) == ("Q", 2) else {"Y": "annual", "Q": "quarterly", "M": "monthly"}[unit]
    )


def in_order(index: pd.Index) -> Rows:
    """The rows from oldest to newest."""
    if index.is_monotonic_increasing:
        return np.arange(len(index))
    if index.is_monotonic_decreasing:
        note("The file runs from newest to oldest, so its rows were reversed.")
    else:
        _check_years(index)
        note("The rows were not in order of time, and were sorted.")
    return np.argsort(_ticks(index), kind="stable")


def _check_years(index: pd.Index) -> None:
    """Refuse months or quarters that follow on while their year changes elsewhere than at January."""
    parts = {"M": 12, "Q": 4}.get(index.freqstr[0]) if isinstance(index, pd.PeriodIndex) else None
    if parts is None or not index.is_unique:
        return
    for direction in (1, -1):
        steps = direction * np.diff(index.asi8)
        wraps = np.flatnonzero(steps == 1 - parts)
        if len(wraps) and (steps % parts == 1).all():
            raise InputError(
                f"The dates go from {index[wraps[0]]} straight to {index[wraps[0] + 1]}, as if the years were "
                "fiscal, so sorting would shuffle the rows. Write each period with its calendar year."
            )


def is_working_days(index: pd.Index) -> bool:
    """Whether the data are daily, with some days of the week never observed."""
    if not isinstance(index, pd.PeriodIndex) or index.freqstr != "D":
        return False
    return _usual(np.diff(np.unique(index.asi8)), 0) == 1 and not _weekmask(index).all()


def check_spacing(index: pd.Index, line_of: Callable[[int], int]) -> None:
    """Refuse a repeat or a gap in a sorted index. `line_of(i)` is the row in the file of label i."""
    steps = np.diff(_ticks(index))
    repeats = np.flatnonzero(steps == 0).tolist()
    if repeats:
        i = repeats[0]
        clocks = (
            " If the clocks went back, write the times in UTC." if isinstance(index, pd.DatetimeIndex) else ""
        )
        raise InputError(
            f"The date {index[i]} is repeated, in rows {line_of(i)} and {line_of(i + 1)}. Keep one row for "
            f"each period.{clocks}"
        )
    usual = _usual(steps, 1)
    if isinstance(index, pd.DatetimeIndex):
        if (steps != usual).any():
            note("The times are not evenly spaced. The observations were taken as consecutive.")
        return
    gaps = gaps_in(index)
    if is_working_days(index) and not gaps.any() and (skipped := _skipped_working_days(index)).any():
        note(
            f"Working days without data were taken as holidays: {skipped.sum():,} in all, the first "
            f"after {index[np.flatnonzero(skipped)[0]]}."
        )
    if gaps.any():
        i = int(np.flatnonzero(gaps)[0])
        problem = "a gap" if steps[i] > usual else "an uneven step"
        missing = f", so {index[i] + usual} is missing" if steps[i] > usual else ""
        raise InputError(
            f"The dates have {problem} from {index[i]} (row {line_of(i)}) to {index[i + 1]} (row "
            f"{line_of(i + 1)}){missing}. Mend the file, or set start or end to keep one side of it."
        )


def gaps_in(index: pd.Index) -> NDArray[np.bool_]:
    """Which steps between sorted periods or numbers differ from the usual one, by more than a holiday."""
    if is_working_days(index):
        return _skipped_working_days(index) > _LONGEST_HOLIDAY
    steps = np.diff(_ticks(index))
    usual = _usual(steps, 1)
    if getattr(index, "freqstr", "") == "D":  # A holiday may move a weekly observation by a day or two.
        return np.abs(steps - usual) >= usual / 2
    return steps != usual


def missing_times(index: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Which steps between sorted times within the day skip a time that is usually observed. Nights, lunch
    breaks and weekends do not, and irregular times skip nothing."""
    steps = np.diff(index.asi8)
    usual = _usual(steps, 1)
    if np.mean(steps == usual) < 0.5 or (steps < usual).any():
        return np.zeros(len(steps), dtype=bool)
    local, step = index.tz_localize(None), pd.Timedelta(usual, index.unit)
    clock, day = local - local.normalize(), pd.Timedelta(days=1)
    counts = clock.value_counts()
    usual_times = counts.index[counts >= counts.max() / 2]
    starts_while_open = ((clock[:-1] + step) % day).isin(usual_times)
    ends_while_open = ((clock[1:] - step) % day).isin(usual_times)
    gaps = (steps > usual) & starts_while_open & ends_while_open
    if local[-1] - local[0] < 2 * day:  # Too short to show which times are usual.
        gaps |= steps == 2 * usual
    if not _weekmask(local).all():  # A market that is open round the clock still closes for whole days.
        gaps &= local[1:] - local[:-1] < day
    # Trades in a busy market come at nearly every tick of the clock, but miss far too many to be regular.
    return gaps if gaps.mean() <= 0.1 else np.zeros_like(gaps)


def _skipped_working_days(index: pd.PeriodIndex) -> NDArray[np.int64]:
    days = index.asi8.astype("M8[D]")
    return np.busday_count(days[:-1] + np.timedelta64(1, "D"), days[1:], weekmask=_weekmask(index).tolist())


def _ticks(index: pd.Index) -> NDArray[np.int64]:
    return index.asi8 if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) else index.to_numpy()


def _usual(steps: NDArray, default: int) -> int:
    values, counts = np.unique(steps, return_counts=True)
    return int(values[counts.argmax()]) if len(values) else default


def _weekmask(index: pd.PeriodIndex | pd.DatetimeIndex) -> NDArray[np.bool_]:
    """The days of the week that are usually observed, Monday first."""
    counts = np.bincount(index.day_of_week, minlength=7)
    return counts > counts.max() / 4
