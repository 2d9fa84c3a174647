"""What the user asks of a file, checked once and handed to each step."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.options import choice

# Finest first.
FREQUENCIES = ("intraday", "daily", "weekly", "monthly", "quarterly", "semiannual", "annual", "undated")
_SYNONYMS = {"yearly": "annual", "half-yearly": "semiannual", "hourly": "intraday"} | dict(
    zip("dwmqay", ("daily", "weekly", "monthly", "quarterly", "annual", "annual"), strict=True)
)


@dataclass(frozen=True)
class Request:
    """The options of `read_data`. `epoch` is whose day numbers the dates are, if the user has said."""

    columns: list[str] | None
    start: Any
    end: Any
    date: str | None
    epoch: str | None
    dayfirst: bool | None
    decimal: str | None
    sheet: str | None
    encoding: str | None
    frequency: str | None
    series: list[str]

    @classmethod
    def of(
        cls, *, columns: Any, date: Any, decimal: Any, frequency: Any, series: Any, **plain: Any
    ) -> "Request":
        date, epoch = _column_and_epoch(date)
        return cls(
            columns=None if columns is None else _names(columns),
            date=date,
            epoch=epoch,
            decimal=None if decimal is None else choice("decimal", decimal, ".,"),
            frequency=None if frequency is None else _block_name(frequency),
            series=[] if series is None else _names(series),
            **plain,
        )

    @property
    def wanted(self) -> list[str]:
        return self.columns or []


def _names(given: Any) -> list[str]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(map(str, given)) if is_several else [str(given)]


def _column_and_epoch(date: Any) -> tuple[str | None, str | None]:
    """The two parts of "day:stata", either of which may stand alone."""
    if date is None:
        return None, None
    column, _, epoch = str(date).rpartition(":")
    epoch = epoch.strip().casefold()
    return (column or None, epoch) if epoch in ("excel", "stata") else (str(date), None)


def _block_name(frequency: Any) -> str:
    """A frequency, with a number after it for the second or a later block that has it."""
    match = re.fullmatch(r"([a-z-]+)[\s:]*([1-9]\d*)?", str(frequency).strip().casefold())
    if match is None:
        raise InputError(
            f"frequency cannot be {frequency!r}. Give a word, such as 'monthly' or 'annual'.", "frequency"
        )
    word = choice("frequency", _SYNONYMS.get(match[1], match[1]), FREQUENCIES)
    return word if match[2] in (None, "1") else f"{word} {match[2]}"
