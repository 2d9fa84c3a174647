"""Polars frames and Arrow tables as pandas objects, with their names, and with their dates as the index."""

from typing import Any

import pandas as pd

from mcsim.core.errors import InputError
from mcsim.data.number_dates import spelt_as_dates
from mcsim.data.stamps import is_date
from mcsim.data.table import DATE_NAMES, MONTH_NAMES, QUARTER_NAMES, YEAR_NAMES, key_of, spread


def from_arrow(data: Any, name: str) -> Any:
    """A DataFrame or a Series, whose index is a `RangeIndex` if there are no dates. Other data are unchanged."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return data
    if type(data).__name__ == "LazyFrame":
        raise InputError(f"{name} is a lazy frame, which holds no data yet. Call its collect() first.")
    if not any(hasattr(data, method) for method in ("to_arrow", "__arrow_c_stream__", "__arrow_c_array__")):
        return data
    import pyarrow

    held = data.to_arrow() if hasattr(data, "to_arrow") else data
    if isinstance(held, pyarrow.Array | pyarrow.ChunkedArray):
        return held.to_pandas().rename(getattr(data, "name", None) or None)
    frame = pyarrow.table(held).to_pandas(date_as_object=False)
    if not isinstance(frame.index, pd.RangeIndex) or not frame.columns.is_unique:
        return frame
    calendar = _calendar(frame)
    return frame.set_index(calendar) if 0 < len(calendar) < frame.shape[1] else frame


def _calendar(frame: pd.DataFrame) -> list[str]:
    """The column of dates, or those of the year and its part."""
    dates = [name for name in frame if _holds_dates(frame[name], key_of(str(name)))]
    if dates and key_of(str(dates[0])) in YEAR_NAMES:
        finer = [name for name in dates if key_of(str(name)) not in YEAR_NAMES]
        parts = [name for name in frame if key_of(str(name)) in MONTH_NAMES | QUARTER_NAMES]
        return finer[:1] or [dates[0], *parts[:1]]
    return dates[:1]


def _holds_dates(column: pd.Series, key: str) -> bool:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if column.empty or column.hasnans:
        return False
    if column.dtype.kind not in "iuf":
        return all(map(is_date, spread(column.tolist())))
    values = column.to_numpy(dtype=float)
    return key in DATE_NAMES | YEAR_NAMES and spelt_as_dates(values.tolist(), values) is not None
