"""One column of a table as a series of floats, with the decimal mark that its file uses."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.data.blocks import Block
from mcsim.data.flags import split_flag
from mcsim.data.notes import note
from mcsim.data.numbers import Cell, ambiguous_mark, evident_decimal, is_missing, missing_code, to_floats
from mcsim.data.spacing import Rows
from mcsim.data.table import listed, quoted, spread


def series_of(block: Block, j: int, rows: Rows, decimal: str | None) -> Floats:
    """Column j in these rows, with NaN where a value is missing."""
    table = block.table
    column, name = _without_flags(table.column(j), rows, table.title(j)), table.title(j)
    cells = [column[row] for row in rows.tolist()]

    def describe(i: int) -> str:
        return f"Column {name!r} has {quoted(cells[i])} in {block.place(j, rows[i])}"

    mark = decimal or evident_decimal(column) or _borrowed_decimal(block, cells, describe)
    values = to_floats(cells, mark)
    problems = {
        i: "which is not a number" if np.isnan(values[i]) else "which is not finite"
        for i in np.flatnonzero(~np.isfinite(values)).tolist()
        if not is_missing(cells[i])
    }
    texts = "".join(cell for cell in cells if isinstance(cell, str))
    if decimal is None and ("," if mark == "." else ".") in texts:
        problems |= dict.fromkeys(_stray_marks(cells, values, mark), "whose decimal mark is not the column's")
    if "%" in texts:
        signs = np.array(["%" in str(cell) for cell in cells])
        counted = np.isfinite(values) & (values != 0)
        odd = counted & (signs != (2 * signs[counted].sum() > counted.sum()))
        problems |= dict.fromkeys(np.flatnonzero(odd).tolist(), "but only some of its cells are percentages")
    if problems:
        first = min(problems)
        raise InputError(f"{describe(first)}, {problems[first]}. Correct it, or leave the column out.")
    if "%" in texts:
        note(f"Column {name!r} was read in percent: 5% is 5, not 0.05.")
    if (code := missing_code(values)) is not None:
        note(f"In column {name!r}, {code:g} was taken as the mark of a missing value.")
        values[values == code] = np.nan
    return values


def _without_flags(column: Sequence[Cell], rows: Rows, name: str) -> Sequence[Cell]:
    endings = {cell[-1:] for cell in column if isinstance(cell, str)}
    if not any(ending.isalpha() or ending in (")", "]") for ending in endings):
        return column
    values, flags = zip(*map(split_flag, column), strict=True)
    if counts := Counter(flags[row] for row in rows.tolist() if flags[row]):
        dropped = listed([f"{flag!r} ({count:,})" for flag, count in counts.items()])
        note(f"In column {name!r}, the flags after the numbers were dropped: {dropped}.")
    return values


def _borrowed_decimal(block: Block, cells: Sequence[Cell], describe: Callable[[int], str]) -> str:
    """The decimal mark of a column that does not show its own."""
    i, mark = next(((i, mark) for i, cell in enumerate(cells) if (mark := ambiguous_mark(cell))), (0, None))
    if mark is None:
        return "."
    table = block.table
    shown = {other for k in spread(block.series) if (other := evident_decimal(spread(table.column(k))))}
    if shown == {mark} or (mark == "." and table.separator == "," and shown != {","}):
        return mark
    is_customary = (mark == ",") == (table.separator == ";")
    if len(shown) == 1 or (is_customary and not shown):
        decimal = shown.pop() if shown else mark
        note(
            f"{describe(i)}, which was read as {to_floats([cells[i]], decimal)[0]:g}. "
            "If that is wrong, set the decimal option."
        )
        return decimal
    readings = " or ".join(f"{to_floats([cells[i]], decimal)[0]:g}" for decimal in ".,")
    raise InputError(
        f"{describe(i)}, which is ambiguous: it may be {readings}. Set the decimal option to '.' or ','.",
        "decimal",
    )


def _stray_marks(cells: Sequence[Cell], values: Floats, decimal: str) -> list[int]:
    """Cells such as 3,975 among 3.99 and 3.97, which as thousands would dwarf all the others."""
    grouped = np.array([ambiguous_mark(cell) not in (None, decimal) for cell in cells])
    others = np.abs(values[~grouped & np.isfinite(values)])
    if len(others) < grouped.sum():
        return []
    return np.flatnonzero(grouped & (np.abs(values) > 50 * others.max(initial=0))).tolist()
