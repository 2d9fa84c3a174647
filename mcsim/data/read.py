"""A user's file as a frame of floats indexed by period. `read_data` ends with the steps, in order."""

import contextlib
import os
import shlex
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data.blocks import blocks_of, chosen_block
from mcsim.data.columns import chosen_columns
from mcsim.data.complete import complete_rows
from mcsim.data.formats import sheets_of
from mcsim.data.grid import LayoutError
from mcsim.data.notes import note
from mcsim.data.request import Request
from mcsim.data.sample import sample_rows
from mcsim.data.series import series_of
from mcsim.data.source import Source, content_of
from mcsim.data.spacing import check_spacing


def read_data(
    path: Source,
    *,
    columns: str | Iterable[str] | None = None,
    start: Any = None,
    end: Any = None,
    date: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    frequency: str | None = None,
    series: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """Read a CSV, Excel, Parquet, Stata, gretl or JMulTi file as floats, oldest first, with none missing.

    The index is a `PeriodIndex` (years, quarters, months or days), a `DatetimeIndex` for data within the day,
    or the rows' numbers if the file has no dates. Whatever is trimmed, reordered or assumed is reported as a
    `McsimWarning`; a gap, a repeated date, text among numbers or a true ambiguity raises `InputError`.

    Args:
        path: A file, "-" for standard input, an open file, or the name of an example: "danish" or "macro".
        columns: The series to read, in any letter case; only these must be clean. By default, all of them.
        start: The first period to keep, such as "1974Q1" or 1980.
        end: The last period to keep.
        date: The column of dates, if it is not found unaided; "none" takes the rows as they come.
            "excel" or "stata", alone or as in "day:stata", says whose day numbers the dates are.
        dayfirst: Whether 1/2/1974 is in February, if the other dates do not settle it.
        decimal: "." or ",", if the numbers do not settle it.
        sheet: A workbook's sheet, or a file in a zip archive. By default, the first that has the columns.
        encoding: A text file's encoding, if it is not Unicode.
        frequency: Which block of a file that has several: "monthly", "quarterly", "annual" and so on, or
            "monthly 2" for the second monthly one. By default, the finest that has the columns.
        series: The column that names the series, or several columns, in a file that has a row for each series
            and date. It is found unaided when only one fits.

    Returns:
        A DataFrame with a column for each series.

    References:
        The page docs/data-files.md. The example "danish" is from Johansen and Juselius (1990).

    Examples:
        >>> mcsim.read_data("danish", columns=["LRM", "IBO"], start=1980).shape
        (31, 2)
    """
    request = Request.of(
        columns=columns,
        start=start,
        end=end,
        date=date,
        dayfirst=dayfirst,
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
        frequency=frequency,
        series=series,
    )
    # 1. The format gives sheets: formats, workbook, programs, decoding, delimited.
    sheets = sheets_of(content_of(path), request)
    # 2. A sheet gives tables (layout, carried, turned, stacks, header). Their dates (timeline, date_cells,
    #    frequencies) divide them into blocks, and a long block gets a column for each series (long).
    with _pointing_to_show(path, LayoutError):
        blocks = blocks_of(sheets, request)
    with _pointing_to_show(path, InputError):
        # 3. One block is chosen, and in it the columns and the rows.
        block = chosen_block(blocks, request)
        for message in block.notes:
            note(message)
        if block.refusal:
            raise block.refusal
        chosen = chosen_columns(block, request.columns)
        rows = sample_rows(block.timeline, request)
        # 4. The cells become numbers: series, flags, numbers.
        values = {name: series_of(block, j, rows, request.decimal) for name, j in chosen.items()}
        frame = pd.DataFrame(values, index=block.timeline.index[rows])
        # 5. Missing values at the ends are trimmed, and any gap is refused.
        positions = list(chosen.values())
        kept = complete_rows(frame, lambda j, i: block.place(positions[j], rows[i]))
        check_spacing(frame.index[kept], lambda i: block.table.lines[rows[kept[i]]])
    return frame if len(kept) == len(frame) else frame.iloc[kept]


@contextlib.contextmanager
def _pointing_to_show(path: Source, kind: type[InputError]) -> Iterator[None]:
    """A file that cannot even be opened has nothing to show."""
    try:
        yield
    except kind as refusal:
        file = shlex.quote(os.fspath(path)) if isinstance(path, str | os.PathLike) else "FILE"
        raise InputError(
            f"{refusal} To see what was understood, run: mcsim show {file}", refusal.key
        ) from None
