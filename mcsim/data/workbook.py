"""The sheets of an Excel or OpenDocument workbook, as rows of cells."""

import io
import zipfile
from typing import Any

from mcsim.data import extents, limits
from mcsim.data.grid import Row
from mcsim.data.numbers import Cell
from mcsim.data.source import opening


class Workbook:
    """`shown` and `hidden` name the sheets of cells. Charts and macros are left out."""

    def __init__(self, content: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with opening("workbook"):
            if content.startswith(b"PK"):
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    extents.check_archive(archive)
            else:
                extents.check_xls(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        self.hidden = [sheet.name for sheet in sheets if sheet.name not in self.shown]

    def rows(self, name: str) -> list[Row]:
        with opening("workbook"):
            sheet = self._book.get_sheet_by_name(name)
            limits.check_shape(sheet.height, sheet.width)
            grid = sheet.to_python(skip_empty_area=False)
        # Blank rows stand for missing values only in a single column, and are costly where it is wider.
        kept = ((line, row) for line, row in enumerate(grid, 1) if len(row) == 1 or row.count("") < len(row))
        return [Row(line, list(map(_cell, row))) for line, row in kept]


def _cell(value: Any) -> Cell:
    return float(value) if type(value) in (int, float) else str(value).strip()
