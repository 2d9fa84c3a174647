"""Users' arrays, Series and DataFrames as checked frames of floats, with errors that name row and column."""

import numbers
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.data.arrow import from_arrow
from mcsim.data.row_labels import check_labels, period_name

# A series, or a table with a row for each period.
Data: TypeAlias = ArrayLike | pd.Series | pd.DataFrame

_COLLINEAR = 1e-7
_NUMBERS = "fiub"  # NumPy's kinds of real number


class Labelled(NamedTuple):
    """What a frame holds, for a caller that may never need one: making it takes longer than many a test."""

    values: Floats
    labels: pd.Index
    names: list[str]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, index=self.labels, columns=self.names)


def as_frame(data: Any, name: str) -> pd.DataFrame:
    """`data` with text column names and finite values. Unnamed columns become x, or x1, x2 and so on."""
    return _as_labelled(from_arrow(data, name), name).to_frame()


def _as_labelled(data: Any, name: str) -> Labelled:
    if isinstance(data, pd.Series):
        found = _from_frame(data.to_frame(name if data.name is None else data.name), name)
    elif isinstance(data, pd.DataFrame):
        found = _from_frame(data, name)
    else:
        found = _from_array(data, name)
    if not np.isfinite(found.values).all():
        row, column = np.argwhere(~np.isfinite(found.values))[0]
        problem = "a missing" if np.isnan(found.values[row, column]) else "an infinite"
        raise InputError(
            f"Column {found.names[column]!r} has {problem} value in {row_name(found.labels, row)}. "
            "Fill it in, or choose a sample without it."
        )
    return found


def _from_array(data: Any, name: str) -> Labelled:
    try:
        values = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.asarray(data)
    except ValueError:
        raise InputError(f"The rows of {name} differ in length. Give a rectangular table.") from None
    if values.ndim not in (1, 2):
        raise InputError(f"{name} must be a series, or a table with one row for each period.")
    if values.size and values.dtype.kind in _NUMBERS:
        table = np.array(values.reshape(len(values), -1), float)
        return Labelled(table, pd.RangeIndex(len(table)), _numbered(name, table.shape[1]))
    frame = pd.DataFrame(values)
    return _from_frame(frame.set_axis(_numbered(name, frame.shape[1]), axis=1), name)


def _numbered(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}{j + 1}" for j in range(count)]


def _from_frame(frame: pd.DataFrame, name: str) -> Labelled:
    if frame.empty:
        raise InputError(f"{name} is empty. Give at least one column of observations.")
    names = [str(column) for column in frame.columns.tolist()]
    if repeated := [column for column in names if names.count(column) > 1]:
        raise InputError(f"Column {repeated[0]!r} appears twice in {name}. Drop or rename one.")
    check_labels(frame.index, name)
    if all(isinstance(dtype, np.dtype) and dtype.kind in _NUMBERS for dtype in frame.dtypes.tolist()):
        return Labelled(frame.to_numpy(dtype=float, copy=True), frame.index.view(), names)
    columns = [_as_numbers(frame.iloc[:, j], column) for j, column in enumerate(names)]
    return Labelled(np.column_stack(columns), frame.index.view(), names)


def as_series(data: Any, name: str) -> pd.DataFrame:
    """As a frame of one column."""
    frame = as_frame(data, name)
    if frame.shape[1] != 1:
        raise InputError(
            f"{name} must be one series, and has {frame.shape[1]} columns. Pass them one at a time."
        )
    return frame


def aligned(**inputs: Any) -> list[pd.DataFrame]:
    """Each input as a frame, all on one index. Labelled inputs must agree on their labels."""
    return [each.to_frame() for each in aligned_values(**inputs)]


def aligned_values(**inputs: Any) -> list[Labelled]:
    """`aligned` without the frames. The values are copies, which the owner of the inputs cannot change."""
    converted = {name: from_arrow(data, name) for name, data in inputs.items()}
    found = {name: _as_labelled(data, name) for name, data in converted.items()}
    labelled = [name for name, data in converted.items() if isinstance(data, pd.Series | pd.DataFrame)]
    # Only pandas has row labels that are not dates.
    labelled = [
        name
        for name in labelled
        if converted[name] is inputs[name] or not isinstance(found[name].labels, pd.RangeIndex)
    ]
    first = (labelled or list(found))[0]
    index = found[first].labels
    for name, (values, labels, _) in found.items():
        if len(values) != len(index):
            raise InputError(f"{first} has {len(index)} rows but {name} has {len(values)}. Use one sample.")
        if name in labelled and not labels.equals(index):
            raise InputError(f"{first} and {name} have different row labels. Give them the same index.")
    return [each._replace(labels=index) for each in found.values()]


def check_independent(
    regressors: pd.DataFrame, outcomes: pd.DataFrame | None = None, degree: int = 0
) -> None:
    """Refuse a column that a polynomial in time of `degree` and the columns before it explain exactly."""
    frames = [regressors] if outcomes is None else [regressors, outcomes]
    names = [name for frame in frames for name in frame.columns]
    values = np.hstack([frame.to_numpy() for frame in frames])
    if len(constant := np.flatnonzero(np.ptp(values, axis=0) == 0)):
        raise InputError(
            f"Column {names[constant[0]]!r} is constant. Leave it out: the model adds its own constant."
        )
    values = values - values.mean(axis=0)
    values /= np.abs(values).max(axis=0)
    trends = np.vander(np.linspace(-1, 1, len(values)), degree + 1, increasing=True)
    design = np.hstack([trends, values])
    triangle: Any = np.linalg.qr(design / np.linalg.norm(design, axis=0), mode="r")
    if len(dependent := np.flatnonzero(np.abs(np.diag(triangle)) < _COLLINEAR)):
        j = dependent[0]
        weights = np.linalg.solve(triangle[:j, :j], triangle[:j, j])
        labels = ["the constant", *["the trend"] * degree, *map(repr, names)]
        others = " and ".join(dict.fromkeys(labels[i] for i in np.flatnonzero(np.abs(weights) > 1e-5)))
        if j - degree - 1 < regressors.shape[1]:
            raise InputError(
                f"Column {labels[j]} duplicates {others}, being an exact linear function. Drop it."
            )
        raise InputError(f"Column {labels[j]} is fitted exactly by {others}, so no error is left to test.")


def position_of(index: pd.Index, date: Any) -> int:
    """The row of a date: an index label, however spelt, or a 0-based position for a bare array."""
    try:
        position = index.get_loc(date)
    except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
        position = np.flatnonzero(index.map(period_name) == str(date).strip())
    rows = np.atleast_1d(np.arange(len(index))[position])
    if len(rows) == 0 and isinstance(index, pd.PeriodIndex) and isinstance(date, numbers.Integral):
        raise InputError(
            f"The data are dated, so give a date such as '{index[len(index) // 2]}', not {date}."
        )
    if len(rows) != 1:
        problem = "is not in" if len(rows) == 0 else "names several rows of"
        raise InputError(f"The date {date!r} {problem} the sample, which runs from {span_of(index)}.")
    return int(rows[0])


def row_name(index: pd.Index, position: int) -> str:
    if index.equals(pd.RangeIndex(len(index))):
        return f"row {position} (counting from 0)"
    return f"row {period_name(index[position])}"


def span_of(index: pd.Index) -> str:
    return f"{period_name(index[0])} to {period_name(index[-1])}"


def sample_fact(index: pd.Index) -> str:
    """The sample, as every summary states it."""
    return f"{span_of(index)} ({len(index):,} observations)"


def _as_numbers(column: pd.Series, name: str) -> Floats:
    if column.dtype.kind in "cmM":
        raise InputError(f"Column {name!r} holds {column.dtype}, not real numbers. Leave it out.")
    values = pd.to_numeric(column, errors="coerce")
    if len(texts := np.flatnonzero(values.isna() & column.notna())):
        row = texts[0]
        raise InputError(
            f"Column {name!r} has {column.iloc[row]!r} in {row_name(column.index, int(row))}, which is not a "
            "number. Correct it, or leave the column out."
        )
    return values.to_numpy(dtype=float, na_value=np.nan)
