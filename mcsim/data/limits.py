"""How large a data file may be. Beyond these sizes it is refused before it can exhaust the memory."""

from mcsim.core.errors import InputError

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_ROWS = 1_100_000
MAX_COLUMNS = 20_000
MAX_CELLS = 20_000_000

_REMEDY = "Save only the rows and columns that you need, and delete any stray cell far from them."


def check_bytes(count: int, limit: int) -> None:
    if count > limit:
        raise InputError(
            f"The file is too large: its data take more than the limit of {limit / 1e6:,g} MB. {_REMEDY}"
        )


def check_shape(rows: int, columns: int, other_cells: int = 0) -> None:
    sizes = {
        "rows": (rows, MAX_ROWS),
        "columns": (columns, MAX_COLUMNS),
        "cells": (rows * columns + other_cells, MAX_CELLS),
    }
    for unit, (count, limit) in sizes.items():
        if count > limit:
            raise InputError(
                f"The table is too large: it has more than the limit of {limit:,} {unit}. {_REMEDY}"
            )
