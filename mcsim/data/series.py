"""One column of a table as a series of floats, with the decimal mark that its file uses."""

from collections.abc import Callable, Sequence

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, warn
from mcsim.data.numbers import Cell, ambiguous_mark, evident_decimal, is_missing, missing_code, to_floats
from mcsim.data.spacing import Rows
from mcsim.data.table import Table, quoted, spread


def series_of(
    table: Table, j: int, rows: Rows, series: list[int], decimal: str | None, where: Callable[[int], str]
) -> Floats:
    """Column j in these rows, with NaN where a value is missing.

    `series` lists the file's columns of numbers, and `where(i)` names row i.
    """
    column, name = table.column(j), table.title(j)
    cells = [column[row] for row in rows.tolist()]

    def describe(i: int) -> str:
        return f"Column {name!r} has {quoted(cells[i])} in {where(i)}"

    mark = decimal or evident_decimal(column) or _borrowed_decimal(table, series, cells, describe)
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
        warn(f"Column {name!r} was read in percent: 5% is 5, not 0.05.")
    if (code := missing_code(values)) is not None:
        warn(f"In column {name!r}, {code:g} was taken as the mark of a missing value.")
        values[values == code] = np.nan
    return values


def _borrowed_decimal(
    table: Table, series: list[int], cells: Sequence[Cell], describe: Callable[[int], str]
) -> str:
    """The decimal mark of a column that does not show its own."""
    i, mark = next(((i, mark) for i, cell in enumerate(cells) if (mark := ambiguous_mark(cell))), (0, None))
    if mark is None:
        return "."
    shown = {other for k in series if (other := evident_decimal(spread(table.column(k))))}
    if shown == {mark} or (mark == "." and table.separator == "," and shown != {","}):
        return mark
    is_customary = (mark == ",") == (table.separator == ";")
    if len(shown) == 1 or (is_customary and not shown):
        decimal = shown.pop() if shown else mark
        warn(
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
