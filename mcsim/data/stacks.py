"""Where a sheet with one table below another is to be cut."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from mcsim.data.grid import TOP, Row, Shape
from mcsim.data.stamps import stamp_of
from mcsim.data.table import kind_of

_DIGIT = re.compile(r"\d")
_NEXT_PAGE = re.compile(r"\b(continued|cont\.|cont'd|page \d|fortsetzung)", re.IGNORECASE)
_FEW = 8


class Part(NamedTuple):
    """One table's rows. If it has no header of its own, they begin with that of the table above."""

    title: str
    rows: list[Row]


class _Run(NamedTuple):
    """Observations on adjoining lines, as positions among the rows."""

    start: int
    stop: int


def parts_of(rows: list[Row], shape: Shape) -> list[Part]:
    """A heading, a blank row or the same header once more does not end a table whose dates go on."""
    runs = list(_runs(rows, shape))
    first = next((i for i, run in enumerate(runs) if _is_table(rows, run, shape)), len(runs))
    runs = runs[first:]
    if len(runs) < 2 or len(shape.dates) + len(shape.numbers) < 2:
        return [Part("", rows)]
    head, tail = rows[: runs[0].start], rows[runs[-1].stop :]
    parts = [Part(_title(head, rows[runs[0].start], shape, []), rows[: runs[0].stop])]
    seen = _Dates(shape)
    for before, run in itertools.pairwise(runs):
        seen.add(rows[before.start : before.stop])
        between, observations = rows[before.stop : run.start], rows[run.start : run.stop]
        footer, lead = _divided(rows[before.stop - 1], between)
        headers = [row for row in lead if _is_header(row, observations[0], shape, head)]
        title = _title(lead, observations[0], shape, head)
        is_apart = observations[0].line - rows[before.stop - 1].line > len(between) + 1
        is_renamed = any(not _is_among(row, head) for row in headers) and (
            is_apart or any(shape.date_of(row) in map(shape.date_of, head) for row in headers)
        )
        is_retitled = bool(headers and title) and not _is_page_heading(title, [*head, *tail])
        is_new = (is_renamed or is_retitled) and (is_apart or bool(shape.dates))
        if (is_new or seen.start_again(observations)) and _has_numbers(
            observations, shape, 1 if headers else 2
        ):
            parts[-1].rows.extend(footer)
            head = lead if headers else head
            parts.append(Part(title, [*head, *observations]))
            seen = _Dates(shape)
        else:
            parts[-1].rows.extend([*between, *observations])
    parts[-1].rows.extend(tail)
    return parts


class _Dates:
    """The dates of the table so far."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.dates: set[str] = set()
        self.count = 0

    def add(self, rows: list[Row]) -> None:
        self.dates.update(map(self.shape.date_of, rows))
        self.count += len(rows)
        self.latest = rows[-_FEW:]

    def start_again(self, rows: list[Row]) -> bool:
        """Whether these rows go over the same dates, or turn to another frequency."""
        if not self.shape.dates:
            return False
        before, ahead = ([self.shape.date_of(row) for row in each] for each in (self.latest, rows[:_FEW]))
        if before[-1].isdecimal() and all(
            date.isdecimal() and len(date) != len(before[-1]) for date in ahead
        ):
            return True  # Such as 198112 and then 1981.
        shorter, longer = (
            sorted([_shortest_step(before), _shortest_step(ahead)]) if len(ahead) > 2 else (0, 0)
        )
        repeats = sum(self.shape.date_of(row) in self.dates for row in rows)
        if not 0 < 2.5 * shorter < longer and (repeats < 2 or 2 * repeats <= min(len(rows), len(self.dates))):
            return False
        # In a long file the dates start again with each series, and a column of words says which that is.
        return self.count == len(self.dates) and _words(self.latest[-1]) == _words(rows[0])


def _shortest_step(dates: list[str]) -> int:
    """Roughly in days, between dates that are written as days. It is zero for others."""
    days = [stamp for date in dates if (stamp := stamp_of(date)) and stamp.form == "day"]
    ticks = [372 * stamp.year + 31 * stamp.part + stamp.day for stamp in days]
    return min(abs(later - earlier) for earlier, later in itertools.pairwise(ticks)) if len(ticks) > 2 else 0


def _words(row: Row) -> list[object]:
    return [cell for cell in row.cells if kind_of(cell) == "text"]


def _runs(rows: list[Row], shape: Shape) -> Iterator[_Run]:
    def is_observation(row: Row) -> bool:
        # Reading every date here would double the time, so a full row that looks like one passes.
        if shape.dates and _DIGIT.search(shape.date_of(row)) and row.filled >= usual:
            return True
        if not shape.dates and all(_DIGIT.search(str(row.at(j))[-1:]) for j in shape.numbers[:2]):
            return shape.count(row, "text") == 0 if row.line < rows[0].line + TOP else True
        return row.filled > 1 and shape.is_observation(row)

    usual = max(2, min(row.filled for row in rows[len(rows) // 2 :][:3]))
    start = None
    for i, row in enumerate(rows):
        holds = is_observation(row)
        if start is not None and (not holds or row.line > rows[i - 1].line + 1):
            yield _Run(start, i)
            start = None
        if holds and start is None:
            start = i
    if start is not None:
        yield _Run(start, len(rows))


def _is_table(rows: list[Row], run: _Run, shape: Shape) -> bool:
    """Whether the run is more than a title that looks like data."""
    least = 2 if shape.dates else 5
    return _has_numbers(rows[run.start : run.stop], shape, least + (run.start == 0))


def _has_numbers(rows: list[Row], shape: Shape, least: int) -> bool:
    found = 0
    for row in rows:
        found += shape.count(row, "number") > 0 and shape.is_observation(row)
        if found >= least:
            return True
    return False


def _divided(last: Row, between: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows between two runs, as those that close the first and those that open the second."""
    at = next((i for i, row in enumerate(between) if row.line > last.line + i + 1), 0)
    return between[:at], between[at:]


def _is_among(row: Row, others: list[Row]) -> bool:
    """The word over the dates is passed over, since it may name the frequency."""
    first = 1 if any(row.cells[1:]) else 0
    return any(row.cells[first:] == other.cells[first:] for other in others[-TOP:])


def _is_header(row: Row, observation: Row, shape: Shape, head: list[Row]) -> bool:
    if _is_among(row, head[-1:]) or (shape.names_dates(row) and row.filled > 1):
        return True
    if row.filled == 1 and row.at(0) != "":
        return False
    over = [
        row.at(j)
        for j, cell in enumerate(observation.cells)
        if kind_of(cell) == "number" and j not in shape.dates
    ]
    kinds = set(map(kind_of, over))
    is_numbered = kinds == {"number"} and row.at(0) == "" and row.line == observation.line - 1
    return kinds == {"text"} or is_numbered or (_is_among(row, head) and "text" in kinds)


def _title(lead: list[Row], observation: Row, shape: Shape, head: list[Row]) -> str:
    """The nearest line above the header that is not part of it."""
    rows = lead[-TOP:]
    if rows and _is_header(rows[-1], observation, shape, head or rows):
        rows = [row for row in rows[:-1] if len(row.cells) != len(observation.cells) or row.filled == 1]
    return next((row.text for row in reversed(rows) if not shape.count(row, "number")), "")


def _is_page_heading(title: str, around: list[Row]) -> bool:
    """Whether the title only comes round again, as it does on each page or in files joined end to end."""
    return bool(_NEXT_PAGE.search(title)) or any(row.text == title for row in around)
