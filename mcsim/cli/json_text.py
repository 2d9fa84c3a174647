"""A result as strict JSON."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mcsim.data.frames import period_name


def json_text(result: Any, extras: Mapping[str, Any]) -> str:
    """One object, keyed by the result's attribute names and those of `extras`. What is not finite is null."""
    return json.dumps({**_plain(result), **_plain(extras)}, indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return {"real": _plain(value.real), "imag": _plain(value.imag)}
    if value is None or isinstance(value, str | int):
        return value
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        names += getattr(value, "_json_properties", ())
        return {name: _plain(getattr(value, name)) for name in names}
    is_counted = isinstance(value, pd.Series) and value.index.equals(pd.RangeIndex(len(value)))
    if is_counted or isinstance(value, list | tuple | pd.Index):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping | pd.Series | pd.DataFrame):
        return {period_name(key): _plain(item) for key, item in value.items()}
    return period_name(value)
