"""Conventions on which the error-correction generators and estimators must agree."""

from collections.abc import Sequence

import numpy as np

from mcsim.core.arrays import Floats

# Weights on lags 0 to 4 (Song and Cho 2007, equation 2.1). The annual pair includes its factor of 2.
SEASONAL_FILTERS = {
    "zero": [(0, 0.25, 0.25, 0.25, 0.25)],
    "semiannual": [(0, -0.25, 0.25, -0.25, 0.25)],
    "annual": [(0, 0, 0.5, 0, -0.5), (0, -0.5, 0, 0.5, 0)],
}


def break_row(fraction: float, n: int) -> int:
    """How many of n observations precede a break."""
    return round(fraction * n)


def variable_names(count: int) -> list[str]:
    return [f"y{i + 1}" for i in range(count)]


def named_coefficients(
    alpha: Floats, beta: Floats, rows: Sequence[str], frequency: str | None, regime: int | None
) -> dict[str, Floats]:
    """Each element, over any leading axes, by its name in a restriction: annual.beta1[y2].real@1."""
    before = "" if frequency is None else f"{frequency}."
    after = "" if regime is None else f"@{regime + 1}"
    named = {}
    for matrix, values in (("alpha", alpha), ("beta", beta)):
        parts = {".real": values.real, ".imag": values.imag} if np.iscomplexobj(values) else {"": values}
        for k in range(values.shape[-1]):
            for part, own in parts.items():
                for i, row in enumerate(rows[: values.shape[-2]]):
                    named[f"{before}{matrix}{k + 1}[{row}]{part}{after}"] = own[..., i, k]
    return named
