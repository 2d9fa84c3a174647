"""How many rows a trim cuts from each end of a sample."""

import math
from typing import Literal

from mcsim.core.errors import InputError


def trimmed_rows(rows: int, trim: float, rounding: Literal["nearest", "down", "truncated"]) -> int:
    """The fewest rows in a regime. Each procedure keeps the rounding that it was released with.

    "nearest" is Hansen's (1992) and "down" is strucchange's; both forgive the error in the product. "truncated"
    does not, so that 0.29 of 100 rows is 28, but it keeps at least one row.
    """
    if rounding == "truncated":
        return max(int(trim * rows), 1)
    return int(trim * rows + (0.5 if rounding == "nearest" else 0.0) + 1e-9)


def check_trimming(rows: int, trim: float, coefficients: int) -> None:
    kept = trimmed_rows(rows, trim, "nearest")
    if kept < coefficients:
        raise InputError(
            f"The sample is too short: trim = {trim:g} leaves {kept} of {rows} rows at each "
            f"end, fewer than the {coefficients} coefficients. SupF and MeanF need "
            f"{math.ceil((coefficients - 0.5) / trim - 1e-9)} usable rows at this trim, or a larger one.",
            "n",
        )
