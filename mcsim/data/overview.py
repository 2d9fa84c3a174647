"""What the reader understood of a file, with its faults shown and not refused."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data.blocks import Block, blocks_of, chosen_block
from mcsim.data.columns import chosen_columns
from mcsim.data.complete import has_closed_days
from mcsim.data.formats import sheets_of
from mcsim.data.grid import LayoutError
from mcsim.data.notes import note
from mcsim.data.request import Request
from mcsim.data.sample import sample_rows
from mcsim.data.series import series_of
from mcsim.data.source import Source, content_of
from mcsim.data.spacing import Rows, check_spacing, gaps_in, is_working_days
from mcsim.data.stamps import text_of
from mcsim.data.table import Aliases, Table, kind_of, listed, quoted


class Column(NamedTuple):
    """One series, in words."""

    name: str
    start: str = ""
    first: str = ""
    end: str = ""
    last: str = ""
    gaps: str = ""
    aliases: str = ""


@dataclass(frozen=True)
class Overview:
    """`problems` are what `read_data` would refuse, apart from the gaps that `columns` show."""

    facts: list[tuple[str, str]]
    columns: list[Column]
    problems: list[str]


def overview_of(path: Source, request: Request) -> Overview:
    try:
        blocks = blocks_of(sheets_of(content_of(path), request), request)
    except LayoutError as refusal:
        cells = [(f"Row {row.line}", listed([quoted(cell) for cell in row.cells])) for row in refusal.rows]
        return Overview(cells, [], [str(refusal)])
    problems = []
    block = chosen_block(blocks, request)
    for message in block.notes:
        note(message)
    table, index = block.table, block.timeline.index
    rows = np.arange(len(index))
    try:
        if block.refusal:
            raise block.refusal
        rows = sample_rows(block.timeline, request)
        check_spacing(index[rows], lambda i: table.lines[rows[i]])
    except InputError as refusal:
        problems.append(str(refusal))
    named = chosen_columns(block, request.columns).items() if request.columns else None
    columns = []
    for name, j in named or [(table.title(j), j) for j in block.series]:
        try:
            column = _column(name, series_of(block, j, rows, request.decimal), index[rows])
            columns.append(column._replace(aliases=_aliases(table, j, name)))
        except InputError as refusal:
            columns.append(Column(name, gaps="cannot be read"))
            problems.append(str(refusal))
    return Overview(_facts(blocks, block, rows), columns, problems)


def _facts(blocks: list[Block], block: Block, rows: Rows) -> list[tuple[str, str]]:
    table, index = block.table, block.timeline.index[rows]
    sheets = [repr(name) for name in dict.fromkeys(other.sheet for other in blocks) if name != block.sheet]
    others = [other for other in blocks if other.sheet == block.sheet and other is not block]
    unused = [
        j
        for j, kind in enumerate(table.kinds)
        if j not in block.series and (table.names[j] or kind != "missing")
    ]
    labels = [f"{table.title(j)!r} ({quoted(text_of(table.column(j)[rows[0]]))})" for j in unused]
    frequency = block.frequency + (", on working days" if is_working_days(index) else "")
    zone = "" if block.timeline.clock is None else ", in UTC"
    facts = [
        ("Sheet", block.sheet),
        ("Other sheets", ", ".join(sheets)),
        ("Block", f"{block.name} ({block.description})"),
        *(("Other block", f"{other.name} ({other.description})") for other in others),
        ("Frequency", frequency),
        ("Range", f"{index[0]} to {index[-1]}{zone} ({len(index):,} rows)"),
        ("Row labels", listed(labels)),
    ]
    return [(name, text) for name, text in facts if text]


def _aliases(table: Table, j: int, name: str) -> str:
    """Short names that the column alone answers to."""
    aliases = table.aliases[j] if j < len(table.aliases) else Aliases([], [], [])
    others = dict.fromkeys([table.title(j), *aliases.last_row[:1], *aliases.codes])
    words = [other for other in others if other not in ("", name) and kind_of(other) == "text"]
    return ", ".join([repr(word) for word in words if table.matches(word) == [j]][:2])


def _column(name: str, values: np.ndarray, index: pd.Index) -> Column:
    observed = np.flatnonzero(~np.isnan(values))
    if len(observed) == 0:
        return Column(name, gaps="no values")
    first, last = observed[[0, -1]]
    gaps = _gaps(index[first : last + 1], observed - first)
    return Column(
        name, str(index[first]), f"{values[first]:.10g}", str(index[last]), f"{values[last]:.10g}", gaps
    )


def _gaps(index: pd.Index, observed: Rows) -> str:
    """The stretches without a value, whether their periods are listed or not."""
    skips = np.diff(observed) > 1
    is_working = is_working_days(index) or has_closed_days(index, observed)
    if is_working:
        gaps = gaps_in(index[observed])
    elif isinstance(index, pd.DatetimeIndex) or not index.is_unique:
        gaps = skips
    else:
        gaps = skips | gaps_in(index)[observed[:-1]]
    if gaps.any():
        return f"{gaps.sum():,}, the first after {index[observed[gaps.argmax()]]}"
    return "none but weekends and holidays" if is_working and skips.any() else "none"
