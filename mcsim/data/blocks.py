"""The blocks of a file, each with one row for each period of one frequency, and the choice among them."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data.formats import Sheet
from mcsim.data.grid import NoTableError
from mcsim.data.long import widened
from mcsim.data.notes import held_notes, note
from mcsim.data.request import FREQUENCIES, Request
from mcsim.data.spacing import frequency_of
from mcsim.data.table import Table, listed
from mcsim.data.timeline import Timeline, timelines_of

_FEW_ROWS = 10


@dataclass(frozen=True)
class Block:
    """`name` is what the frequency option calls it: "monthly", or "monthly 2" for a sheet's second.

    A block whose dates could not be read has the `refusal`, and row numbers in their place.
    """

    sheet: str
    lines: tuple[int, int]
    table: Table
    timeline: Timeline
    notes: list[str]
    refusal: InputError | None = None
    name: str = ""

    @cached_property
    def frequency(self) -> str:
        return self.timeline.frequency or frequency_of(self.timeline.index)

    @cached_property
    def series(self) -> list[int]:
        others = self.timeline.labels | self.timeline.foreign
        return [j for j, kind in enumerate(self.table.kinds) if kind == "number" and j not in others]

    @property
    def description(self) -> str:
        index, heading = self.timeline.index, self.table.heading
        lines = f"{'columns' if self.table.is_turned else 'rows'} {self.lines[0]} to {self.lines[1]}"
        span = "" if frequency_of(index) == "undated" else f"{index.min()} to {index.max()}"
        return ", ".join(filter(None, [heading[:70], span, lines]))

    def place(self, j: int, i: int) -> str:
        """Cell i of column j, as a refusal names it."""
        index, table = self.timeline.index, self.table
        line = table.cell_line(j, i) if table.cell_line else table.lines[i]
        return f"row {line}" + ("" if isinstance(index, pd.RangeIndex) else f" ({index[i]})")

    def has(self, wanted: Sequence[str]) -> int:
        found = (self.table.matches(name) for name in wanted)
        return sum(any(self.table.kinds[j] != "missing" for j in columns) for columns in found)


def blocks_of(sheets: list[Sheet], request: Request) -> list[Block]:
    """Those of every sheet that has a table."""
    blocks: list[Block] = []
    refusals: dict[str, InputError] = {}
    for sheet in sheets:
        try:
            with held_notes() as notes:
                tables = sheet.tables()
        except InputError as refusal:
            refusals[sheet.name] = refusal
            continue
        counts: Counter[str] = Counter()
        for block in (block for table in tables for block in _dated(sheet.name, table, notes, request)):
            counts[block.frequency] += 1
            number = f" {counts[block.frequency]}" if counts[block.frequency] > 1 else ""
            blocks.append(dataclasses.replace(block, name=block.frequency + number))
    faults = {name: refusal for name, refusal in refusals.items() if not isinstance(refusal, NoTableError)}
    if not blocks:
        raise [*faults.values(), *refusals.values()][0]
    for name, fault in faults.items():
        note(f"Sheet {name!r} could not be read. {fault}")
    return blocks


def _dated(sheet: str, table: Table, notes: list[str], request: Request) -> Iterator[Block]:
    notes = [*notes, *table.notes]
    try:
        with held_notes() as on_dates:
            timelines = timelines_of(table, request)
    except InputError as refusal:
        numbered = Timeline(pd.RangeIndex(len(table.lines)), set())
        yield Block(sheet, (table.lines[0], table.lines[-1]), table, numbered, notes, refusal)
        return
    for timeline in timelines:
        part = table if timeline.rows is None else table.with_rows(timeline.rows.tolist())
        lines, problem, parts = (part.lines[0], part.lines[-1]), None, [(part, timeline)]
        with held_notes() as on_series:
            try:
                parts = widened(part, timeline, request.series)
            except InputError as refusal:
                problem = refusal
        for wide, periods in parts:
            yield Block(sheet, lines, wide, periods, [*notes, *on_dates, *on_series], problem)


def chosen_block(blocks: list[Block], request: Request) -> Block:
    """The first sheet that has the columns, and there the finest block that has them, unless one is named."""
    sheet = _chosen_sheet(blocks, request)
    own = [block for block in blocks if block.sheet == sheet]
    # A block whose dates failed has no known frequency, and may be the very one that is wanted.
    if failed := [block for block in own if block.refusal and block.frequency == "undated"]:
        return failed[0]
    if request.frequency is not None:
        named = [block for block in own if block.name == request.frequency]
        if not named:
            raise InputError(
                f"The file has no {request.frequency} block, and data are never converted. It has "
                f"{_named(own)}.",
                "frequency",
            )
        chosen = named[0]
        others = [block for block in own if block.frequency == chosen.name and block is not chosen]
    else:
        chosen = max(own, key=lambda b: (b.has(request.wanted), len(b.table.lines) > 1, _fineness(b)))
        others = [block for block in own if block is not chosen]
    if others:
        note(
            f"The file has several blocks, and {_named([chosen])} was read. For {_named(others)}, set the "
            "frequency option."
        )
    return chosen


def _chosen_sheet(blocks: list[Block], request: Request) -> str:
    merits: dict[str, tuple[int, ...]] = {}
    for block in blocks:
        merit = (
            block.has(request.wanted),
            block.name == request.frequency,
            min(len(block.table.lines), _FEW_ROWS),
        )
        merits[block.sheet] = max(merit, merits.get(block.sheet, merit))
    best = max(merits, key=merits.__getitem__)
    if rivals := [repr(name) for name in merits if name != best and merits[name] == merits[best]]:
        note(f"Sheet {best!r} was read. For {listed(rivals)}, set the sheet option.")
    return best


def _fineness(block: Block) -> int:
    return -FREQUENCIES.index(block.frequency)


def _named(blocks: list[Block]) -> str:
    return listed([f"{block.name!r} ({block.description})" for block in blocks])
