"""An output that is text is held as an array of objects, with nan where a replication has none."""

import zlib
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.engine.streams import canonical

TEXT = np.object_


def is_text(values: Any) -> bool:
    return bool(values.dtype == TEXT)


def is_missing(values: Any) -> Any:
    return values != values


def as_text(values: Any) -> Any:
    """Numbers among the text, as in a lag that is 2 or "none", become text too."""
    return np.array([_word(value) for value in values], dtype=TEXT)


def _word(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    if value is None or value != value:
        return np.nan
    return str(value) if isinstance(value, str) else str(canonical(float(value)))


def as_numbers(values: Any) -> Floats:
    """Text as whole numbers that stand for it, for code that only compares draws."""
    if not is_text(values):
        return values
    return np.array([zlib.crc32(x.encode()) % 10**9 if x == x else x for x in as_text(values)], float)
