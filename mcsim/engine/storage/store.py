"""Read a store: which replications it holds, and their outputs. Reading runs no code and changes no file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.engine.plan import CellPlan, Plan
from mcsim.engine.rows import Rows
from mcsim.engine.storage.manifest import Manifest
from mcsim.engine.storage.parts import (
    DamagedPart,
    Part,
    Segment,
    Warned,
    read_columns,
    read_part,
    with_outputs,
)
from mcsim.engine.text_outputs import TEXT, as_text, is_text

Span = tuple[int, int]

# The most values that are read at once, which bounds the memory of tabulating.
_READ_VALUES = 2**24


class Store:
    """Only rows of the plan's cells, up to their replications, are visible; each is seen once."""

    def __init__(self, folder: Path, manifest: Manifest, labels: Iterable[str] | None = None) -> None:
        """`labels` are the methods whose folders are read; all by default."""
        self.folder, self.manifest = folder, manifest
        self.parts: dict[str, list[Part]] = {label: [] for label in self.plan.methods}
        self.outputs: dict[str, dict[str, Any]] = {label: {} for label in self.plan.methods}
        self.unusable: list[DamagedPart] = []
        self._segments: dict[tuple[str, str], list[Segment]] = defaultdict(list)
        for label in self.plan.methods if labels is None else labels:
            stamp = self.plan.recipe(label).stamp
            for path in visible_files(self.draws_folder(label)):
                try:
                    part = read_part(path, stamp)
                    if all(self._holds(label, segment) for segment in part.segments):
                        raise DamagedPart(path, "repeats rows that another part holds")
                    self.add(label, part)
                except DamagedPart as damage:
                    self.unusable.append(damage)

    @property
    def plan(self) -> Plan:
        return self.manifest.plan

    def draws_folder(self, label: str) -> Path:
        return self.folder / "draws" / label

    def add(self, label: str, part: Part) -> None:
        self.parts[label].append(part)
        self.outputs[label] = with_outputs(self.outputs[label], part.outputs)
        for segment in part.segments:
            self._segments[label, segment.cell_key].append(segment)

    def names(self, label: str, text: bool) -> list[str]:
        """Those of a method's outputs that are text, or those that are numbers."""
        return [name for name, dtype in self.outputs[label].items() if (dtype is TEXT) == text]

    def missing(self, label: str, cell_key: str, wanted: Span) -> list[Span]:
        """The spans within `wanted` that the store lacks."""
        gaps, at = [], wanted[0]
        for segment, _, stop in self._pieces(label, cell_key, wanted[1]):
            if segment.start > at:
                gaps.append((at, segment.start))
            at = max(at, stop)
        return [*gaps, (at, wanted[1])] if at < wanted[1] else gaps

    def count(self, label: str, cell: CellPlan) -> int:
        return sum(stop - start for _, start, stop in self._pieces(label, cell.key, cell.replications))

    def completeness(self) -> tuple[int, int]:
        """The rows that the store holds, and those that the plan asks for."""
        return sum(
            self.count(label, cell) for cell in self.plan.cells for label in cell.methods
        ), self.plan.rows

    def replications(self, label: str, cell: CellPlan) -> Floats:
        spans = [
            np.arange(start, stop) for _, start, stop in self._pieces(label, cell.key, cell.replications)
        ]
        return np.concatenate([np.arange(0), *spans])

    def columns(self, label: str, cell: CellPlan, names: list[str]) -> Iterator[tuple[str, Floats]]:
        """Each output of one cell in order of replication, with nan where a replication failed."""
        count = self.count(label, cell)
        step = max(1, _READ_VALUES // max(count, 1))
        for group in (names[i : i + step] for i in range(0, len(names), step)):
            values = {name: np.full(count, np.nan, self.outputs[label].get(name, float)) for name in group}
            for at, table in self._tables(label, cell, group):
                for name in table.column_names:
                    values[name][at : at + len(table)] = table[name].to_numpy()
            for name in group:
                column = values.pop(name)
                yield name, as_text(column) if is_text(column) else column

    def statuses(self, label: str, cell: CellPlan) -> list[Any]:
        """The status column of one cell, as Arrow arrays in order of replication."""
        return [
            chunk for _, table in self._tables(label, cell, ["status"]) for chunk in table["status"].chunks
        ]

    def failures(self, label: str, cell: CellPlan) -> dict[str, tuple[int, int]]:
        """For each status but ok, how many replications have it and the number of the first."""
        counts: Counter[str] = Counter()
        first: dict[str, int] = {}
        numbers, at = self.replications(label, cell), 0
        for chunk in self.statuses(label, cell):
            codes, rows, totals = np.unique(chunk.indices.to_numpy(), return_index=True, return_counts=True)
            for code, row, total in zip(codes, rows, totals, strict=True):
                status = chunk.dictionary[int(code)].as_py()
                counts[status] += int(total)
                first.setdefault(status, int(numbers[at + row]))
            at += len(chunk)
        return {status: (count, first[status]) for status, count in counts.items() if status != "ok"}

    def warnings(self, label: str, cell: CellPlan) -> list[Warned]:
        """Each kind once. The counts are kept for whole segments, so one that is cut short is scaled down."""
        found: dict[Any, Warned] = {}
        for segment, start, stop in self._pieces(label, cell.key, cell.replications):
            for kind, count, first in (each for each in segment.warnings if each.first < stop):
                earlier = found.get(kind, Warned(kind, 0, first))
                count = math.ceil(count * (stop - start) / (segment.stop - segment.start))
                found[kind] = earlier._replace(replications=earlier.replications + count)
        return list(found.values())

    def holds_any(self, label: str, cell_key: str) -> bool:
        return bool(self._segments.get((label, cell_key)))

    def first_rows(self, label: str, cell_key: str, count: int) -> tuple[int, Rows]:
        """The earliest stored replication of a cell, and up to `count` rows from there."""
        segment = min(self._segments[label, cell_key], key=lambda each: each.start)
        table = read_columns(segment, ["status", *self.outputs[label]]).slice(0, count)
        failures = {row: status for row, status in enumerate(table["status"].to_pylist()) if status != "ok"}
        outputs = {name: table[name].to_numpy() for name in table.column_names if name != "status"}
        outputs = {name: as_text(values) if is_text(values) else values for name, values in outputs.items()}
        return segment.start, Rows(len(table), outputs, failures)

    def _tables(self, label: str, cell: CellPlan, names: list[str]) -> Iterator[tuple[int, Any]]:
        at = 0
        for segment, start, stop in self._pieces(label, cell.key, cell.replications):
            yield at, read_columns(segment, names).slice(start - segment.start, stop - start)
            at += stop - start

    def _pieces(self, label: str, cell_key: str, limit: int) -> Iterator[tuple[Segment, int, int]]:
        """Segments in order, each with the span of it that is below `limit` and not yet seen."""
        seen = 0
        for segment in sorted(self._segments.get((label, cell_key), ()), key=lambda segment: segment.start):
            start, stop = max(segment.start, seen), min(segment.stop, limit)
            if start < stop:
                yield segment, start, stop
                seen = stop

    def _holds(self, label: str, segment: Segment) -> bool:
        return not self.missing(label, segment.cell_key, (segment.start, segment.stop))


def visible_files(folder: Path) -> list[Path]:
    """What a Parquet reader would try to read in a folder."""
    return sorted(path for path in folder.glob("*") if not path.name.startswith((".", "_")))
