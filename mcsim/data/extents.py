"""How far a workbook's sheets reach, found without loading them. One far-off cell costs gigabytes of blanks."""

import functools
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

import numpy as np

from mcsim.data import limits

_XLSX_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )??r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</(?:\w+:)?c>)')
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)
_XLS_START, _XLS_PASSWORD, _XLS_RUN_OF_NUMBERS = 0x809, 0x2F, 0xBD
_XLS_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _XLS_RUN_OF_NUMBERS}


class _Extent:
    """The reach of the sheet in hand. Sheets that are loaded together count together."""

    def __init__(self) -> None:
        self.rows = self.columns = self.earlier_cells = 0

    def reach(self, rows: int, columns: int) -> None:
        if rows > self.rows or columns > self.columns:
            self.rows, self.columns = max(rows, self.rows), max(columns, self.columns)
            limits.check_shape(self.rows, self.columns, self.earlier_cells)

    def next_sheet(self) -> None:
        self.earlier_cells += self.rows * self.columns
        self.rows = self.columns = 0


def check_archive(archive: zipfile.ZipFile) -> None:
    """The formats that are zip files: .xlsx, .xlsb and .ods."""
    limits.check_bytes(sum(part.file_size for part in archive.infolist()), limits.MAX_UNPACKED_BYTES)
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
            _check_xlsx(archive.read(name))
        elif re.fullmatch(r"xl/worksheets/(?!binaryIndex)[^/]*\.bin", name):
            _check_xlsb(archive.read(name))
        elif name == "content.xml":
            with archive.open(name) as stream:
                _OpenDocument().check(stream)


def _check_xlsx(sheet: bytes) -> None:
    height, letters = 0, set()
    for cell in _XLSX_CELL.finditer(sheet):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    widths = (functools.reduce(lambda n, c: 26 * n + c - 64, column, 0) for column in letters)
    limits.check_shape(height, max(widths, default=0))


def _check_xlsb(sheet: bytes) -> None:
    extent, row, at = _Extent(), 0, 0
    while at < len(sheet):
        kind, at = _varying_integer(sheet, at)
        size, at = _varying_integer(sheet, at)
        if kind == _XLSB_ROW:
            row = int.from_bytes(sheet[at : at + 4], "little")
        elif kind in _XLSB_CELLS:
            extent.reach(row + 1, int.from_bytes(sheet[at : at + 4], "little") + 1)
        at += size


def _varying_integer(data: bytes, at: int) -> tuple[int, int]:
    """A number held in seven bits of each of up to four bytes, and where the next thing starts."""
    value = 0
    for shift in (0, 7, 14, 21):
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return value, at


class _OpenDocument:
    """Follows the rows and cells, each of which may stand for many by a count of repeats."""

    def __init__(self) -> None:
        self.extent = _Extent()
        self.row = self.column = 0

    def check(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        parser.ParseFile(stream)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.extent.reach(self.row, self.column)
        elif tag == "table:table-row":
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = 0
        elif tag == "table:table":
            self.extent.next_sheet()
            self.row = 0


def check_xls(content: bytes) -> None:
    extent = _Extent()
    for kind, record in _xls_records(_workbook_stream(content)):
        if kind == _XLS_PASSWORD:  # The rest is in cipher.
            return
        if kind == _XLS_START:
            extent.next_sheet()
        elif kind in _XLS_CELLS and len(record) >= 6:
            row, column = struct.unpack_from("<HH", record)
            last = int.from_bytes(record[-2:], "little") if kind == _XLS_RUN_OF_NUMBERS else column
            extent.reach(row + 1, last + 1)


def _xls_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, whose sectors are chained by a table. This is its main file."""
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    directory, _, smallest, small_table, _, more, _ = struct.unpack_from("<7I", content, 48)
    sectors = memoryview(content)[size:]
    count = -(-len(sectors) // size)
    listing = list(struct.unpack_from("<109I", content, 76))
    while more < count and len(listing) < count:
        *entries, more = struct.unpack_from(f"<{size // 4}I", sectors, more * size)
        listing += entries
    table = b"".join(sectors[i * size : (i + 1) * size] for i in listing[: count // (size // 4) + 1])
    entries_of_files = _chained(sectors, size, table, directory)
    for at in range(0, len(entries_of_files) - 127, 128):
        name = entries_of_files[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.casefold() in ("workbook", "book"):
            start, length = struct.unpack_from("<II", entries_of_files, at + 116)
            if length >= smallest:
                return _chained(sectors, size, table, start)[:length]
            # Small files lie in sectors of 64 bytes, inside the first file.
            holder = _chained(sectors, size, table, struct.unpack_from("<I", entries_of_files, 116)[0])
            return _chained(memoryview(holder), 64, _chained(sectors, size, table, small_table), start)[
                :length
            ]
    return b""


def _chained(sectors: memoryview, size: int, table: bytes, start: int) -> bytes:
    following = np.frombuffer(table, "<u4", len(table) // 4).tolist()
    pieces: list[memoryview] = []
    while start < len(following) and len(pieces) * size <= len(sectors):
        pieces.append(sectors[start * size : (start + 1) * size])
        start = following[start]
    return b"".join(pieces)
