"""Workbooks in each format. A sheet is a list of rows, or a dict from (row, column) to a cell."""

import csv
import io
import struct
import zipfile

import openpyxl
import xlwt
from odf import opendocument, style, table, text


def saved(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def cells_of(sheet):
    if isinstance(sheet, dict):
        return sorted(sheet.items())
    return [((i, j), cell) for i, row in enumerate(sheet) for j, cell in enumerate(row) if cell != ""]


def as_csv(sheets):
    (rows,) = sheets.values()
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    return stream.getvalue()


def as_xlsx(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, sheet in sheets.items():
        page = book.create_sheet(name)
        page.sheet_state = "hidden" if name in hidden else "visible"
        for (i, j), cell in cells_of(sheet):
            page.cell(i + 1, j + 1, cell)
    book.active = len(sheets) - 1
    return saved(book.save)


def as_xls(sheets, hidden=()):
    book = xlwt.Workbook()
    for name, sheet in sheets.items():
        page = book.add_sheet(name)
        page.visibility = int(name in hidden)
        for (i, j), cell in cells_of(sheet):
            page.write(i, j, cell)
    return saved(book.save)


def as_ods(sheets, hidden=()):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, sheet in sheets.items():
        look = style.Style(name=f"look_of_{name}", family="table")
        look.addElement(style.TableProperties(display=str(name not in hidden).lower()))
        book.automaticstyles.addElement(look)
        page, last_row = table.Table(name=name, stylename=look), -1
        for (i, j), value in cells_of(sheet):
            if i > last_row + 1:
                page.addElement(blank := table.TableRow(numberrowsrepeated=i - last_row - 1))
                blank.addElement(table.TableCell())
            if i > last_row:
                page.addElement(row := table.TableRow())
                last_row, last_column = i, -1
            if j > last_column + 1:
                row.addElement(table.TableCell(numbercolumnsrepeated=j - last_column - 1))
            kind = (
                {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            )
            row.addElement(cell := table.TableCell(**kind))
            cell.addElement(text.P(text=str(value)))
            last_column = j
        # Calc fills each sheet out with blanks, which cost nothing.
        page.addElement(rest := table.TableRow(numberrowsrepeated=500))
        rest.addElement(table.TableCell(numbercolumnsrepeated=1024))
        book.spreadsheet.addElement(page)
    return saved(book.write)


def as_xlsb(sheets, hidden=()):
    """No library of ours writes these, so this has only the records that a reader needs."""

    def record(kind, body=b""):
        def seven_bits(number):
            return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)

        return seven_bits(kind) + seven_bits(len(body)) + body

    def wide(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    files, listing, links = {}, b"", ""
    for k, (name, sheet) in enumerate(sheets.items(), 1):
        listing += record(156, struct.pack("<II", name in hidden, k) + wide(f"rId{k}") + wide(name))
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
        links += f'<Relationship Id="rId{k}" Type="{kind}" Target="worksheets/sheet{k}.bin"/>'
        body = record(129) + record(148, bytes(16)) + record(145)
        for (i, j), cell in cells_of(sheet):
            place = struct.pack("<II", j, 0)
            body += record(0, struct.pack("<I", i) + bytes(13))
            body += (
                record(6, place + wide(cell))
                if isinstance(cell, str)
                else record(5, place + struct.pack("<d", cell))
            )
        files[f"xl/worksheets/sheet{k}.bin"] = body + record(146) + record(130)
    files["xl/workbook.bin"] = (
        record(131) + record(143) + listing + record(144) + record(157, bytes(26)) + record(132)
    )
    files["xl/_rels/workbook.bin.rels"] = f"<Relationships>{links}</Relationships>"
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    files["_rels/.rels"] = (
        f'<Relationships><Relationship Id="r" Type="{kind}" Target="xl/workbook.bin"/></Relationships>'
    )
    return zipped(files)


BOOKS = [as_xlsx, as_xls, as_ods, as_xlsb]
