"""The candidate dates of SupF and MeanF."""

import math

from mcsim.core.errors import InputError


def trimmed_rows(rows: int, trim: float) -> int:
    """The rows cut from each end, which are the fewest in a regime."""
    return int(trim * rows + 0.5 + 1e-9)


def check_trimming(rows: int, trim: float, coefficients: int) -> None:
    if trimmed_rows(rows, trim) < coefficients:
        raise InputError(
            f"The sample is too short: trim = {trim:g} leaves {trimmed_rows(rows, trim)} of {rows} rows at each "
            f"end, fewer than the {coefficients} coefficients. SupF and MeanF need "
            f"{math.ceil((coefficients - 0.5) / trim - 1e-9)} usable rows at this trim, or a larger one.",
            "n",
        )
