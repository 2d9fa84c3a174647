"""One Parquet part: its columns, and the stamp that says what produced it and which rows it holds."""

import contextlib
import itertools
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mcsim.core.errors import RunError
from mcsim.engine.functions.caught import WarningKind
from mcsim.engine.plan import ESTIMATE, CellPlan, Recipe, cell_key
from mcsim.engine.rows import Rows
from mcsim.engine.storage.files import replacing
from mcsim.engine.streams import digest
from mcsim.engine.text_outputs import TEXT, as_text

FORMAT = 1
PART_NAME = re.compile(r"part-[0-9a-f]{20}\.parquet")
BOOKKEEPING = ("replication", "status")

_STAMP = "mcsim"
_GRID_TYPES = {"bool": pa.bool_(), "int": pa.int64(), "float": pa.float64(), "text": pa.string()}


class DamagedPart(RunError):
    """A file among the draws that cannot be used, and why."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(f"{path} {reason}. Run the experiment again to set it aside and recompute its rows.")
        self.path, self.reason = path, reason


class Warned(NamedTuple):
    """How many replications raised a kind of warning, and the first that did."""

    kind: WarningKind
    replications: int
    first: int


@dataclass(frozen=True)
class Segment:
    """Replications start..stop-1 of one cell: one row group of a part."""

    path: Path
    row_group: int
    cell_key: str
    start: int
    stop: int
    warnings: list[Warned]


@dataclass(frozen=True)
class Part:
    path: Path
    segments: list[Segment]
    outputs: dict[str, Any]


def grid_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def write_part(
    folder: Path,
    recipe: Recipe,
    outputs: dict[str, Any],
    pieces: list[tuple[CellPlan, int, Rows]],
    writer: str,
) -> Part:
    """Store runs of rows, each given with its cell and its first replication."""
    spans = [[cell.key, start, start + rows.count] for cell, start, rows in pieces]
    warnings = [
        [[astuple(kind), len(own), start + own[0]] for kind, own in rows.warnings.items()]
        for _, start, rows in pieces
    ]
    label = {"format": FORMAT, "recipe": recipe.stamp, "segments": spans, "warnings": warnings}
    path = _path_for(folder, label)
    _write(
        path, (_table(recipe.grid, outputs, cell, start, rows) for cell, start, rows in pieces), label, writer
    )
    return Part(path, _segments(path, label), outputs)


def _path_for(folder: Path, label: dict[str, Any]) -> Path:
    """The name follows from the content, so writing the same rows twice leaves one file."""
    return folder / f"part-{digest([label['recipe'], label['segments']])[:20]}.parquet"


def _segments(path: Path, label: dict[str, Any]) -> list[Segment]:
    segments = []
    for i, (key, start, stop) in enumerate(label["segments"]):
        entries = label["warnings"][i] if "warnings" in label else []
        warnings = [Warned(WarningKind(*kind), count, first) for kind, count, first in entries]
        segments.append(Segment(path, i, key, start, stop, warnings))
    return segments


def read_part(path: Path, stamp: str | None) -> Part:
    """What a part holds, from its footer alone. `stamp` is the recipe that it must carry."""
    try:
        metadata = pq.read_metadata(path.absolute())  # pyarrow would take a folder called ~ for the home
    except (OSError, pa.ArrowException):
        raise DamagedPart(path, "is truncated or is not a Parquet file") from None
    try:
        label = json.loads((metadata.metadata or {})[_STAMP.encode()])
        segments = _segments(path, label)
        is_foreign = label["format"] > FORMAT or stamp not in (None, label["recipe"])
    except (LookupError, TypeError, ValueError):
        raise DamagedPart(path, "was not written by mcsim") from None
    if is_foreign:
        raise DamagedPart(path, "comes from another experiment")
    counts = [metadata.row_group(i).num_rows for i in range(metadata.num_row_groups)]
    if counts != [segment.stop - segment.start for segment in segments]:
        raise DamagedPart(path, "does not hold the rows that its stamp lists")
    schema = metadata.schema.to_arrow_schema()
    fields = list(schema)[schema.get_field_index("status") + 1 :]
    return Part(path, segments, {field.name: _dtype(field.type) for field in fields})


def _dtype(kind: pa.DataType) -> Any:
    return TEXT if pa.types.is_string(kind) else kind.to_pandas_dtype()


def with_outputs(known: dict[str, Any], found: dict[str, Any]) -> dict[str, Any]:
    """The types of a method's outputs. Each keeps its first, unless it has since been text."""
    return known | {name: dtype for name, dtype in found.items() if name not in known or dtype is TEXT}


def _output_column(values: Any, dtype: Any) -> Any:
    if dtype is TEXT:
        return pa.array(as_text(values), pa.string(), from_pandas=True)
    return np.ascontiguousarray(values, dtype)


def read_columns(segment: Segment, names: list[str]) -> pa.Table:
    """Those of the columns that the part has, with the checksums of their pages verified."""
    with _opened(segment.path) as file:
        return file.read_row_group(segment.row_group, names, use_threads=False)


def cell_values(segment: Segment, grid: dict[str, str]) -> dict[str, Any]:
    """The values of a segment's cell, from its own columns, since the latest experiment may lack that cell."""
    readings = {}
    for key, value in read_columns(segment, [*grid, "replication"]).slice(0, 1).to_pylist()[0].items():
        readings[key] = [value]
        if grid.get(key) == "text":  # which is JSON for anything but a string
            with contextlib.suppress(ValueError):
                readings[key].append(json.loads(value))
    for values in itertools.product(*(readings[key] for key in grid)):
        if cell_key(cell := dict(zip(grid, values, strict=True))) == segment.cell_key:
            return cell
    raise DamagedPart(segment.path, "does not hold the rows that its stamp lists")


def widen_part(part: Part, outputs: dict[str, Any]) -> Part:
    """Rewrite a part with all of its method's outputs, since readers of a folder expect one schema."""

    def widened(table: pa.Table) -> pa.Table:
        columns = {name: table[name] for name in table.column_names if name not in part.outputs}
        for name, dtype in outputs.items():
            values = table[name].to_numpy() if name in part.outputs else np.full(len(table), np.nan)
            columns[name] = _output_column(values, dtype)
        return pa.table(columns)

    label, tables = _read_whole(part.path)
    _write(part.path, map(widened, tables), label, "all")
    return Part(part.path, part.segments, outputs)


def restamp_part(part: Part, folder: Path, recipe: Recipe, cells: list[dict[str, Any]]) -> Path:
    """Write a part's rows again for an equivalent recipe, in whose grid its segments have the values `cells`."""

    def regridded(table: pa.Table, values: dict[str, Any]) -> pa.Table:
        columns = _grid_columns(recipe.grid, values, len(table))
        for name in (*BOOKKEEPING, *part.outputs):
            columns[name + ESTIMATE if name in recipe.grid else name] = table[name]
        return pa.table(columns)

    label, tables = _read_whole(part.path)
    spans = [[cell_key(values), s.start, s.stop] for values, s in zip(cells, part.segments, strict=True)]
    label |= {"recipe": recipe.stamp, "segments": spans}
    path = _path_for(folder, label)
    _write(path, map(regridded, tables, cells), label, "all")
    return path


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(
            path.absolute(), page_checksum_verification=True, read_dictionary=["status"]
        ) as file:
            yield file
    except (OSError, pa.ArrowException):
        raise DamagedPart(path, "is damaged") from None


def _read_whole(path: Path) -> tuple[dict[str, Any], list[pa.Table]]:
    with _opened(path) as file:
        label = json.loads(file.metadata.metadata[_STAMP.encode()])
        return label, [file.read_row_group(i) for i in range(file.num_row_groups)]


def _write(path: Path, tables: Iterable[pa.Table], label: dict[str, Any], writer: str) -> None:
    tables = list(tables)
    schema = tables[0].schema
    text = [field.name for field in schema if pa.types.is_string(field.type)]
    constant = schema.names[: schema.get_field_index("replication")]
    # Draws are noise, which neither dictionaries nor compression shrink.
    options = {
        "compression": "none",
        "use_dictionary": list(dict.fromkeys([*constant, "status", *text])),
        "column_encoding": {"replication": "DELTA_BINARY_PACKED"},
        "write_statistics": False,
        "write_page_checksum": True,
        "store_schema": False,
    }
    with replacing(path, writer) as file, pq.ParquetWriter(file, schema, **options) as parquet:
        for table in tables:
            parquet.write_table(table, row_group_size=len(table))
        parquet.add_key_value_metadata({_STAMP: json.dumps(label)})


def _grid_columns(grid: dict[str, str], values: dict[str, Any], count: int) -> dict[str, Any]:
    columns = {}
    for key, kind in grid.items():
        value = grid_text(values[key]) if kind == "text" else values[key]
        columns[key] = pa.repeat(pa.scalar(value, _GRID_TYPES[kind]), count)
    return columns


def _table(grid: dict[str, str], outputs: dict[str, Any], cell: CellPlan, start: int, rows: Rows) -> pa.Table:
    columns = _grid_columns(grid, cell.values, rows.count)
    columns["replication"] = np.arange(start, start + rows.count, dtype=np.int64)
    words = {word: code for code, word in enumerate(dict.fromkeys(["ok", *rows.failures.values()]))}
    codes = np.zeros(rows.count, np.int32)
    codes[list(rows.failures)] = [words[status] for status in rows.failures.values()]
    columns["status"] = pa.DictionaryArray.from_arrays(codes, list(words))
    for name, dtype in outputs.items():
        values = rows.outputs[name] if name in rows.outputs else np.full(rows.count, np.nan)
        columns[name] = _output_column(values, dtype)
    return pa.table(columns)
