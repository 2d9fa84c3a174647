"""One cell's date, as far as the cell alone can tell."""

import datetime
import re
from typing import NamedTuple

from mcsim.data.numbers import Cell, is_number


class Stamp(NamedTuple):
    """`form` is year, half, quarter, month or day; or one that only the whole column can settle: "part"
    (1974:1, a quarter or a month) and "either" (1/2/1974, with `part` and `day` perhaps the other way round).
    """

    form: str
    year: int
    part: int = 1
    day: int = 1
    seconds: float = 0
    utc_offset: int = 0


_MONTH_NAMES = (
    "january januar janvier janv enero gennaio janeiro januari jän",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mär mrz mars marzo março maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_WORDS = {**_MONTHS, "i": 1, "ii": 2, "iii": 3, "iv": 4}
_PIECES = {
    "YYYY": r"(?P<year>\d{4})",
    "YY": r"(?P<year>\d{4}|\d\d)",
    "N": r"(?P<part>\d\d?)",
    "DD": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "MON": rf"(?P<part>{'|'.join(_MONTHS)})\.?",
    "ROMAN": r"(?P<part>i{1,3}|iv)",
    "Q": r"(?:q|qtr|quarter|quartal|t|trim|k|kv|kw)\.?",
    "_": r"[-\s.,:/_']{0,2}",
    "~": r"[-./\s]\s?",
}
_SPELLINGS = [
    (form, re.compile(re.sub("|".join(_PIECES), lambda piece: _PIECES[piece[0]], spelling)))
    for form, spelling in (
        ("day", r"YYYY~N~DD\.?"),
        ("either", "N~DD~YY"),
        ("part", r"YYYY(?:~|:|,)N"),
        ("part", r"YYYY ?\( ?N\)"),
        ("quarter", "YY_Q_N"),
        ("month", "YYYY_m_N"),
        ("year", "(?:yr)?YYYY(?:年|a1?)?"),
        ("part", "N(?:~|:)YYYY"),
        ("quarter", "Q_N_YY"),
        ("quarter", "N(?:st|nd|rd|th)?_Q_YY"),
        ("quarter", "YYYY_NQ"),
        ("quarter", "YYYY_q?ROMAN"),
        ("quarter", "ROMAN_YYYY"),
        ("month", "MON_YY"),
        ("month", "YY_MON"),
        ("month", "mN~YYYY"),
        ("month", "YYYY年N月"),
        ("half", "YYYY_[hs]N"),
        ("half", "[hs]N_YYYY"),
        ("day", "DD_MON_YY"),
        ("day", r"MON_DD[-,\s/]+YY"),
        ("day", "YYYY_MON_DD"),
        ("day", "YYYY年N月DD日"),
        ("week", "YYYY_wN"),
    )
]
# A code or a flag after a period, as in 1960 [YR1960] and 2024 (p).
_TAIL = re.compile(r"(?<=\d)\s*(\[[a-z\d]+\]|\([a-z]\)|[pref*])$")
_WHOLE_YEAR = re.compile(r"|m13|q05|year|annual( average)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = re.compile(
    r"[t\s](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s?([ap]m)?\s?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?$"
)


def text_of(cell: Cell) -> str:
    """A cell as it would be typed: 1974 and not 1974.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_date(cell: Cell) -> bool:
    """Whether the cell is a date that could not be taken for a number."""
    return isinstance(cell, str) and not is_number(cell) and stamp_of(cell) is not None


def is_whole_year(part: str) -> bool:
    """Whether what stands in the place of a quarter or a month marks the figure for the year."""
    return bool(_WHOLE_YEAR.fullmatch(part.casefold()))


def stamp_of(cell: Cell) -> Stamp | None:
    text = _WEEKDAY.sub("", text_of(cell).casefold().replace("\u2013", "-").strip("' "))
    clock = _CLOCK.search(text) if ":" in text else None
    if clock:
        text = text[: clock.start()].rstrip(", ")
    for form, spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            fields = match.groupdict()
            year, part = int(fields["year"]), fields.get("part", "1")
            number = _WORDS.get(part) or int(part)
            if form == "week":
                return _monday(year, number)
            seconds, utc_offset = _time(clock) if clock else (0, 0)
            day = int(fields.get("day", 1))
            return Stamp(form, year, part=number, day=day, seconds=seconds, utc_offset=utc_offset)
    tail = _TAIL.search(text)
    return stamp_of(text[: tail.start()]) if tail else None


def _monday(year: int, week: int) -> Stamp | None:
    try:
        date = datetime.date.fromisocalendar(year, week, 1)
    except ValueError:
        return None
    return Stamp("day", date.year, date.month, date.day)


def _time(clock: re.Match[str]) -> tuple[float, int]:
    """The seconds since midnight, and those by which the clock is ahead of UTC."""
    hour, minute, second, half, sign, hours_ahead, minutes_ahead = clock.groups("0")
    hours = int(hour)
    if half == "am":
        hours = hours % 12
    elif half == "pm":
        hours = hours % 12 + 12
    ahead = 3600 * int(hours_ahead) + 60 * int(minutes_ahead)
    return 3600 * hours + 60 * int(minute) + float(second), -ahead if sign == "-" else ahead
