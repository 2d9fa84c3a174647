"""Dates that are written as numbers: 1974.25, 197401, day numbers and Unix times."""

import re
import time
from collections.abc import Sequence

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.data.notes import note
from mcsim.data.numbers import Cell, evident_decimal, to_floats
from mcsim.data.stamps import stamp_of, text_of
from mcsim.data.table import spread

_EPOCHS = {"excel": np.datetime64("1899-12-30"), "stata": np.datetime64("1960-01-01")}
_COMPACT = re.compile(
    r"(1[5-9]\d\d|2[01]\d\d)(?:([1-4])|(0[1-9]|1[0-2])(?:([0-3]\d)(?:([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?)?)?)"
)
_YEAR = re.compile(r"1[5-9]\d\d|2[01]\d\d")
_UNIX_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_UNIX_1973, _UNIX_2100 = 1e8, 4.1e9


def values_of(cells: Sequence[Cell], largest: float = 1e15) -> Floats:
    """The cells as numbers, with NaN for any too large to be a label."""
    values = to_floats(cells, evident_decimal(spread(cells)) or ".")
    return np.where(np.abs(values) < largest, values, np.nan)


def whole(cell: Cell) -> str:
    """1974.0 as 1974, since programs that hold only floats write years and quarters so."""
    return re.sub(r"[.,]0+$", "", text_of(cell))


def mostly(flags: Sequence[bool] | np.ndarray) -> bool:
    return len(flags) > 1 and bool(np.mean(flags) >= 0.8)


def spelt_as_dates(cells: Sequence[Cell], values: Floats) -> list[Cell] | None:
    """Numbers such as 1974.25, 197401 and 1974.1 as the dates that they may stand for."""
    return _decimal_years(values) or compact(cells) or _numbered_parts(cells, values[~np.isnan(values)])


def is_regular(cells: Sequence[Cell]) -> bool:
    """Whether numbers that nothing calls dates advance as only dates do. Those of a long file repeat."""
    distinct = list(dict.fromkeys(cells))
    stamps = [stamp_of(cell) for cell in distinct]
    if len(distinct) < 8 or None in stamps:
        return False
    stamps = [stamp for stamp in stamps if stamp and stamp.form != "year"]
    steps = np.diff([372 * s.year + 31 * s.part + s.day + s.seconds / 86400 for s in stamps if s])
    if len(steps) == 0:
        return False
    are_alike = np.abs(steps - np.median(steps)) <= 3  # Months end on different days.
    return bool(((steps > 0).all() or (steps < 0).all()) and are_alike.mean() >= 0.5)


def _decimal_years(values: Floats) -> list[Cell] | None:
    """Years with a fraction, spelt as months. The fraction is the start of the month, or else its middle."""
    for offset in (0, 0.5):
        months = np.round(12 * values - offset)
        if (np.abs(12 * values - offset - months) < 0.07).all() and 1500 < values.min() < values.max() < 2200:
            return [f"{month // 12:.0f}M{month % 12 + 1:.0f}" for month in months]
    return None


def compact(cells: Sequence[Cell]) -> list[Cell] | None:
    """Dates written without separators, such as 19741, 197401 and 19740131, with hyphens put in."""
    sample = [whole(cell) for cell in spread(cells)]
    fitting = [bool(_COMPACT.fullmatch(text)) for text in sample if not _YEAR.fullmatch(text)]
    return list(map(_hyphenated, cells)) if mostly(fitting) and 5 * len(fitting) > len(sample) else None


def _hyphenated(cell: Cell) -> Cell:
    match = _COMPACT.fullmatch(whole(cell))
    if not match:
        return cell
    *date, hour, minute, second = match.groups()
    return "-".join(filter(None, date)) + (f" {hour}:{minute or '00'}:{second or '00'}" if hour else "")


def _numbered_parts(cells: Sequence[Cell], known: Floats) -> list[Cell] | None:
    """Dates such as 1974.1 (a quarter) and 1974.01 (a month). A spreadsheet cuts October, 1974.10, to
    1974.1, so the zero is put back."""
    if not 1500 < known.min() <= known.max() < 2200 or not np.allclose(
        known, known.round(2), rtol=0, atol=2e-4
    ):
        return None
    digits = 1 if np.allclose(known, np.round(known, 1), rtol=0, atol=2e-4) else 2
    is_padded = digits == 1 or (np.round(known % 1, 2) <= 0.12).all()
    return [f"{value:.{digits}f}" for value in values_of(cells)] if is_padded else list(cells)


def unix_times(cells: Sequence[Cell], name: str, is_hinted: bool) -> list[Cell] | None:
    """Seconds or their fractions since 1970. Without a name that says so, they must tick like a clock."""
    values = values_of(cells, largest=1e19)
    if np.isnan(values).any():
        return None
    for unit, per_second in _UNIX_UNITS.items():
        seconds = values / per_second
        if not _UNIX_1973 <= np.abs(seconds).max() < _UNIX_2100:
            continue
        steps = np.diff(np.unique(seconds))
        ticks = len(steps) >= 7 and np.median(steps) % 60 == 0 and np.mean(steps == np.median(steps)) >= 0.6
        if (is_hinted and (ticks or advance(seconds))) or (ticks and advance(seconds)):
            times = np.datetime_as_string(np.round(1000 * seconds).astype("M8[ms]")).tolist()
            first = times[0][:19].replace("T", " ")
            note(
                f"Column {name!r} was read as Unix times in {unit}: {values[0]:.0f} is {first}, in UTC."
                + _doubt(seconds, unit)
            )
            return times
    return None


def _doubt(seconds: Floats, unit: str) -> str:
    """The other reading of Unix times, where there is a likely one."""
    if unit == "milliseconds" and seconds.max() > time.time():
        return " If they are Stata's times, which count from 1960, set the date option to 'stata'."
    is_daily = (np.diff(np.unique(seconds)) > 20 * 3600).all()
    if is_daily and (seconds % 1800 == 0).all() and (seconds % 86400 >= 11 * 3600).all():
        return " If they are midnights east of Greenwich, each falls a day early: write the dates out."
    return ""


def stata_times(milliseconds: Floats) -> list[Cell]:
    return np.datetime_as_string(_EPOCHS["stata"] + np.round(milliseconds).astype("m8[ms]")).tolist()


def are_day_numbers(values: Floats, lowest: float) -> bool:
    """Whether a column that is called the date may count days, and is not a series under that word."""
    if np.isnan(values).any() or values.min() <= lowest or values.max() >= 80000:
        return False
    steps = np.diff(np.unique(values))
    is_even = len(steps) == 0 or mostly(np.abs(steps - np.median(steps)) <= min(3, 2.01 * np.median(steps)))
    is_whole = not (values % 1).any()
    return is_even or (advance(values) and (is_whole or np.median(steps) < 1.5 or np.ptp(values % 1) < 0.1))


def days_of(values: Floats, name: str, stated: str | None, native: str | None) -> list[Cell]:
    """Day numbers as dates. Whose they are is `stated` by the user, `native` to the format, or else assumed."""
    days, seconds = np.unique(values), np.round(86400 * values).astype("m8[s]")
    readings = {program: epoch + seconds for program, epoch in _EPOCHS.items()}
    on_weekdays = {program: np.is_busday(times.astype("M8[D]")).all() for program, times in readings.items()}
    # Five working days a week show which it is, since the other reading moves them onto a weekend.
    is_daily = len(days) >= 10 and np.median(np.diff(days)) == 1
    is_stata = is_daily and on_weekdays["stata"] and readings["stata"].max() <= np.datetime64("today")
    program = stated or native or ("stata" if is_stata else "excel")
    other = "excel" if program == "stata" else "stata"
    if not stated:
        first, otherwise = (str(readings[each][0])[:10] for each in (program, other))
        note(
            f"Column {name!r} was read as {program.title()}'s day numbers: {values[0]:g} is {first}. As "
            f"{other.title()}'s it would be {otherwise}. To choose, set the date option to 'excel' or 'stata'."
        )
    return np.datetime_as_string(readings[program]).tolist()


def advance(values: Floats) -> bool:
    steps = np.diff(values)
    return mostly(steps >= 0) or mostly(steps <= 0)
