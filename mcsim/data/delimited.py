"""Text to rows of cells, finding what separates them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from mcsim.core.errors import InputError
from mcsim.data import limits
from mcsim.data.grid import Row
from mcsim.data.notes import note
from mcsim.data.numbers import is_number
from mcsim.data.table import kind_of, spread

# In order of precedence: a file with tabs or semicolons may well have commas and spaces inside its numbers.
_SEPARATORS = "\t;|, "
_ONE_COLUMN = "\x1f"


def split(text: str) -> tuple[list[Row], str]:
    """The rows, each with its line number, and the separator."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if '="' in text:  # Some exports write ="1974-01" to stop Excel converting the cell.
        text = re.sub(r'(?m)(^|[,;\t])="(?=\d)', r'\1"', text)
    limits.check_shape(text.count("\n"), 1)
    lines = io.StringIO(text).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=([^"\n])"?[,;\s]*', lines[0], re.IGNORECASE)):
        lines[0], separator = "\n", declared[1]
    else:
        separator = _separator_of([line for line in lines if line.strip()])
    rows: list[Row] = []
    reader = _reader(lines, separator)
    line, width = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, separator):
                raise csv.Error
            if len(cells) > width or line % 4096 == 0:
                width = max(width, len(cells))
                limits.check_shape(len(lines), width)
            rows.append(Row(line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"Row {line} opens a quotation mark that it does not close. Remove it.") from None
    if separator == " ":
        _keep_names_whole(rows, lines)
    return rows, separator


def _keep_names_whole(rows: list[Row], lines: list[str]) -> None:
    """Names such as Lo 30 stay in one cell if wider spaces part them, and only that fits the row below."""
    for i, (row, below) in enumerate(itertools.pairwise(rows)):
        width = len(below.cells)
        if len(row.cells) > width > 2 and '"' not in lines[row.line - 1]:
            names = re.split(r"\s{2,}|\t", lines[row.line - 1].strip())
            is_over_values = all(kind_of(cell) != "text" for cell in below.cells)
            if is_over_values and len(names) in (width - 1, width) and kind_of(row.cells[0]) == "text":
                rows[i] = Row(row.line, names)


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell that runs over several lines has taken in rows of numbers."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(is_number(line.split(separator)[-1].strip()) and line[:1].isdigit() for line in later_lines)


def _separator_of(lines: list[str]) -> str:
    sample = [line[:2000] for line in spread(lines)]
    if _is_one_column(lines, sample):
        return _ONE_COLUMN
    shares = {separator: _share_of_values(sample, separator) for separator in _SEPARATORS}
    if any(shares[mark] and _splits_evenly(sample, mark) for mark in _SEPARATORS[:-1]):
        shares[" "] = 0  # Rows that are mostly words may have more numbers among those than in their cells.
    best = max(shares.values())
    # Titles and footnotes split differently under each separator, so a near tie goes by precedence.
    return next(key for key, share in shares.items() if share >= 0.8 * best) if best else _ONE_COLUMN


def _splits_evenly(sample: list[str], separator: str) -> bool:
    """Whether the first line and nearly all the others have one number of cells, which is not small."""
    widths = [len(cells) for cells in _each_line(sample, separator)]
    return widths[0] > 3 and widths.count(widths[0]) >= 0.9 * len(widths)


def _is_one_column(lines: list[str], sample: list[str]) -> bool:
    """Whether one name stands over numbers such as 3,99, which would otherwise be split in two."""
    first = next((i for i, line in enumerate(lines[:100]) if is_number(line.strip())), 0)
    if first == 0 or any(separator in line for line in lines[:first][-2:] for separator in "\t;,"):
        return False
    if sum(is_number(line.strip()) for line in sample) < 0.9 * (len(sample) - first):
        return False
    if " " in lines[first].strip() and " " in lines[first - 1].strip():
        return False
    if "," in lines[first]:
        note(f"The file was read as one column, with numbers such as {lines[first].strip()}.")
    return True


def _share_of_values(sample: list[str], separator: str) -> float:
    """The share of numbers and dates among the cells, or zero if most lines with figures do not split."""
    rows = [cells for cells in _each_line(sample, separator) if any(map(str.isdigit, "".join(cells)))]
    if 2 * sum(len(cells) > 1 for cells in rows) <= len(rows):
        return 0
    kinds = [kind_of(cell.strip()) for cells in rows for cell in cells[:40]]
    values = kinds.count("number") + kinds.count("date")
    return values / max(1, values + kinds.count("text"))


def _each_line(lines: list[str], separator: str) -> Iterator[list[str]]:
    for line in lines:
        yield from _reader([line], separator)
