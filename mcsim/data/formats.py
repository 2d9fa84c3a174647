"""A file's bytes to its sheets. The format is told by the content, since extensions often lie."""

import dataclasses
import functools
import io
import re
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import NamedTuple

import pandas as pd

from mcsim.core.errors import InputError, suggest
from mcsim.data import limits, programs
from mcsim.data.decoding import decode
from mcsim.data.delimited import split
from mcsim.data.grid import NoTableError
from mcsim.data.layout import tables_of
from mcsim.data.numbers import Cell
from mcsim.data.request import Request
from mcsim.data.source import SUFFIXES, opening
from mcsim.data.table import Table, key_of, listed
from mcsim.data.workbook import Workbook

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    """A sheet of a workbook, a file in a zip archive, or the whole of any other file, which has no name."""

    name: str
    tables: Callable[[], list[Table]]


def sheets_of(content: bytes, request: Request) -> list[Sheet]:
    """The sheet that was asked for, or else all that may hold the data."""
    is_archive = content.startswith(_ZIP) and not _is_workbook(content)
    shown, hidden = (_members(content, request), []) if is_archive else _sheets(content, request)
    if request.sheet is None:
        if not shown:
            remedy = f"For the hidden {listed([repr(each.name) for each in hidden])}, set the sheet option."
            raise InputError(
                f"The file shows no sheet of data. {remedy if hidden else 'Export the data again.'}"
            )
        return shown
    if shown and not shown[0].name:
        raise InputError("The file is not a workbook, so it has no sheets. Leave that option out.", "sheet")
    named = [sheet for sheet in shown + hidden if key_of(sheet.name) == key_of(str(request.sheet))]
    if not named:
        choices = suggest(request.sheet, [sheet.name for sheet in shown])
        raise InputError(f"There is no sheet {request.sheet!r} with cells. {choices}", "sheet")
    return named[:1]


def _sheets(content: bytes, request: Request) -> tuple[list[Sheet], list[Sheet]]:
    """Those that are shown, and those that are hidden."""
    if not content.startswith((_ZIP, _XLS)):
        return [Sheet("", functools.partial(_tables, content, request))], []
    book = Workbook(content)

    def tables(name: str) -> list[Table]:
        return [dataclasses.replace(table, epoch="excel") for table in tables_of(book.rows(name), request)]

    sheets = {name: Sheet(name, functools.partial(tables, name)) for name in book.shown + book.hidden}
    return [sheets[name] for name in book.shown], [sheets[name] for name in book.hidden]


def _is_workbook(content: bytes) -> bool:
    with opening("workbook"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return any(name == "content.xml" or name.startswith("xl/") for name in archive.namelist())


def _members(content: bytes, request: Request) -> list[Sheet]:
    """The data files in a zip archive, the largest first, since the others usually describe it."""
    with opening("zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        paths = {part: PurePosixPath(part.filename) for part in archive.infolist()}
        parts = [
            part for part, path in paths.items() if path.suffix.lower() in SUFFIXES and path.name[0] != "."
        ]
        limits.check_bytes(sum(part.file_size for part in parts), limits.MAX_BYTES)
        files = {
            part.filename: archive.read(part) for part in sorted(parts, key=lambda part: -part.file_size)
        }
    return [
        Sheet(f"{name}/{sheet.name}" if sheet.name else name, sheet.tables)
        for name, file in files.items()
        for sheet in _sheets(file, request)[0]
    ]


def _tables(content: bytes, request: Request) -> list[Table]:
    if content.startswith(b"PAR1") and b"\x00" in content:
        return [_frame_table(_parquet(content))]
    if _STATA.match(content):
        with opening("Stata file"):
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        return [dataclasses.replace(_frame_table(frame), epoch="stata")]
    if programs.is_gretl(content):
        return [programs.gretl_table(content)]
    text, start = programs.without_preamble(decode(content, request.encoding, request.wanted))
    rows, separator = split(text)
    del text
    tables = tables_of(rows, request, separator)
    return tables if start is None else [programs.dated_from(tables[0], start), *tables[1:]]


def _parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet

    with opening("Parquet file"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        limits.check_shape(file.metadata.num_rows, file.metadata.num_columns)
        if b"pandas" in (file.schema_arrow.metadata or {}):  # Only pandas restores its periods and its index.
            frame = pd.read_parquet(io.BytesIO(content))
        else:
            frame = file.read().to_pandas()
    if frame.index.equals(pd.RangeIndex(len(frame))):
        return frame
    return frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)


def _frame_table(frame: pd.DataFrame) -> Table:
    limits.check_shape(rows=len(frame), columns=len(frame.columns))
    if frame.empty:
        raise NoTableError("The file has no observations. Export the data again.")

    @functools.cache
    def column(j: int) -> list[Cell]:
        series = frame.iloc[:, j]
        if series.dtype.kind in "fiub":
            return series.astype(float).tolist()
        if str(series.dtype).startswith("period[W"):
            series = series.dt.asfreq("D")
        return [str(value).strip() for value in series.astype(str).tolist()]

    return Table([str(name).strip() for name in frame.columns], range(1, len(frame) + 1), column)
