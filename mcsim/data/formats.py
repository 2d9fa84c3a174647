"""A file's bytes to its table. The format is told by the content, since extensions often lie."""

import contextlib
import dataclasses
import functools
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from mcsim.core.errors import InputError, suggest
from mcsim.data import limits
from mcsim.data.decoding import decode
from mcsim.data.delimited import split
from mcsim.data.layout import Row, table_of
from mcsim.data.numbers import Cell
from mcsim.data.table import Table, key_of, listed

_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</c>)')
_FEW_ROWS = 10


def load_table(content: bytes, wanted: Sequence[str], sheet: str | None, encoding: str | None) -> Table:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(content, wanted, sheet)
    if sheet is not None:
        raise InputError("The file is not a workbook, so it has no sheets. Leave that option out.", "sheet")
    if content.startswith(b"PAR1") and b"\x00" in content:
        return _frame_table(_parquet(content))
    if _STATA.match(content):
        with _opening("Stata file"):
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        return _frame_table(frame)
    rows, separator = split(decode(content, encoding, wanted))
    return table_of(rows, wanted, separator)


@contextlib.contextmanager
def _opening(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"The file cannot be opened as a {kind} ({error}). It may be damaged, locked or an archive: "
            "save the data again, as CSV if need be."
        ) from None


def _parquet(content: bytes) -> pd.DataFrame:
    import pyarrow.parquet

    with _opening("Parquet file"):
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
        raise InputError("The file has no observations. Export the data again.")

    @functools.cache
    def column(j: int) -> list[Cell]:
        series = frame.iloc[:, j]
        if series.dtype.kind in "fiub":
            return series.astype(float).tolist()
        if str(series.dtype).startswith("period[W"):
            series = series.dt.asfreq("D")
        return [str(value).strip() for value in series.astype(str).tolist()]

    return Table([str(name).strip() for name in frame.columns], range(1, len(frame) + 1), column)


def _workbook(content: bytes, wanted: Sequence[str], sheet: str | None) -> Table:
    from python_calamine import CalamineWorkbook

    with _opening("workbook"):
        if content.startswith(b"PK"):
            _check_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if sheet is not None:
        named = [name for name in book.sheet_names if key_of(name) == key_of(str(sheet))]
        if not named:
            raise InputError(f"There is no sheet {sheet!r}. {suggest(sheet, book.sheet_names)}", "sheet")
        return _sheet_table(book, named[0], wanted)
    tables, refusals = {}, []
    for name in book.sheet_names:
        try:
            tables[name] = _sheet_table(book, name, wanted)
        except InputError as refusal:
            refusals.append(refusal)
    if not tables:
        raise refusals[0] if refusals else InputError("The workbook has no sheets. Export the data again.")

    def merit(name: str) -> tuple[int, int]:
        table = tables[name]
        return sum(key_of(column) in table.keys for column in wanted), min(len(table.lines), _FEW_ROWS)

    best = max(tables, key=merit)
    if rivals := [repr(name) for name in tables if name != best and merit(name) == merit(best)]:
        note = f"Sheet {best!r} was read. For {listed(rivals)}, set the sheet option."
        return dataclasses.replace(tables[best], notes=[note, *tables[best].notes])
    return tables[best]


def _check_archive(content: bytes) -> None:
    """Apply the limits before the workbook is loaded: one far-off cell would cost gigabytes of blanks."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(part.file_size for part in archive.infolist()), limits.MAX_UNPACKED_BYTES)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                height, letters = 0, set()
                for cell in _FILLED_CELL.finditer(archive.read(name)):
                    height = max(height, int(cell[2]))
                    letters.add(cell[1])
                widths = (functools.reduce(lambda n, c: 26 * n + c - 64, column, 0) for column in letters)
                limits.check_shape(height, max(widths, default=0))


def _sheet_table(book: Any, name: str, wanted: Sequence[str]) -> Table:
    with _opening("workbook"):
        sheet = book.get_sheet_by_name(name)
        limits.check_shape(sheet.height, sheet.width)
        grid = sheet.to_python(skip_empty_area=False)
    return table_of([Row(line, list(map(_cell, row))) for line, row in enumerate(grid, 1)], wanted)


def _cell(value: Any) -> Cell:
    return float(value) if type(value) in (int, float) else str(value).strip()
