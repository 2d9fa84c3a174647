"""Cells to floats, however a locale or a spreadsheet spells them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from mcsim.core.arrays import Floats

Cell = str | float

_MISSING = {
    *("", ".", "..", "...", "…", "-", "--", "---", "\u2013", "\u2014", ":", "?", "\\n", "(na)", "<na>"),
    *("na", "n/a", "n.a.", "n.a", "nan", "nat", "nd", "n.d.", "nc", "null", "none", "missing"),
    *("holiday", "bank holiday", "closed", "[x]", "[c]", "[z]"),
    *("#n/a", "#na", "#n/a n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!", "#null!", "#name?"),
}
_MISSING_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)
# Not NFKC, which would turn the footnote mark of "3.9²" into a digit.
_TYPOGRAPHY = str.maketrans(
    {
        **{chr(0xFF01 + i): chr(0x21 + i) for i in range(94)},
        **dict.fromkeys("\u2212\u2013\u2010\u2011", "-"),
        **dict.fromkeys("\xa0\u202f\u2009", " "),
        **dict.fromkeys("$€£¥₹\u200b\u200e\u200f"),
        "\u2019": "'",
    }
)
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(?:([{other} '])(?:\d{{2,3}}\2)*\d{{3}}))"
        rf"(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def is_missing(cell: Cell) -> bool:
    return cell.casefold() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return not math.isnan(cell)
    text = _bare(cell)
    return bool(_SPELLINGS["."].fullmatch(text) or _SPELLINGS[","].fullmatch(text))


def to_floats(cells: Sequence[Cell], decimal: str) -> Floats:
    """The cells' values; NaN where a cell is not a number with this decimal mark."""
    if decimal == "." and _PLAIN.fullmatch("\n".join(cell for cell in cells if isinstance(cell, str))):
        try:
            return np.array(cells, dtype=float)
        except ValueError:
            pass
    return np.array([_to_float(cell, decimal) for cell in cells])


def ambiguous_mark(cell: Cell) -> str | None:
    """The mark in a number such as 1,234, which may be a decimal mark or a thousands separator."""
    match = _AMBIGUOUS.fullmatch(_bare(cell)) if isinstance(cell, str) else None
    return match[1] if match else None


def evident_decimal(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that most of the cells which can be read in only one way call for."""
    votes, whole, small_marks = 0, False, set()
    for text in (_bare(cell) for cell in cells if isinstance(cell, str)):
        if _SPELLINGS["."].fullmatch(text):
            votes += 1
        if _SPELLINGS[","].fullmatch(text):
            votes -= 1
        whole = whole or (len(text) == 3 and text.isdecimal() and text >= "500")
        if text.startswith(("1.", "1,")) and (mark := ambiguous_mark(text)):
            small_marks.add(mark)
        if abs(votes) > 20:
            break
    if votes:
        return "." if votes > 0 else ","
    if whole and len(small_marks) == 1:  # A series that passes from 987 to 1,012.
        return "." if "," in small_marks else ","
    return None


def missing_code(values: Floats) -> float | None:
    """A code such as -999 that stands far outside the other values, and so is no observation."""
    for code in _MISSING_CODES:
        others = values[np.isfinite(values) & (values != code)]
        if (values == code).any() and len(others) and others.min() > code / 4:
            return code
    return None


def _to_float(cell: Cell, decimal: str) -> float:
    if not isinstance(cell, str):
        return cell
    text = _bare(cell)
    match = _SPELLINGS[decimal].fullmatch(text)
    if not match:
        return math.nan
    return float((text.replace(match[2], "") if match[2] else text).replace(",", "."))


def _bare(text: str) -> str:
    """A number without its currency or percent sign, and with any minus in front."""
    if text.removeprefix("-")[:1].isdigit() and text[-1].isdigit() and text.isascii():
        return text
    text = text.translate(_TYPOGRAPHY).strip().removeprefix("'").removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1].removesuffix("%").strip()
    return "-" + text[:-1] if text.endswith("-") else text.replace("- ", "-")
