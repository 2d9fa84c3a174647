"""Gather finished rows into parts: often enough that a crash costs little, seldom enough for few files."""

import time
from collections import defaultdict
from typing import Any

from mcsim.core.errors import RunError, warn
from mcsim.engine.plan import CellPlan
from mcsim.engine.rows import Rows, joined
from mcsim.engine.storage.claim import Shard, move_aside, record_environment
from mcsim.engine.storage.manifest import version_changes
from mcsim.engine.storage.parts import BOOKKEEPING, widen_part, with_outputs, write_part
from mcsim.engine.storage.store import Store
from mcsim.engine.text_outputs import TEXT, is_text

_MAX_BYTES = 2**25
_MAX_ROWS = 2**20
# Rows wait for this share of the time run so far, within these bounds in seconds.
_PATIENCE, _SHORTEST_WAIT, _LONGEST_WAIT = 0.05, 0.5, 30.0


class Writer:
    def __init__(self, store: Store, shard: Shard) -> None:
        self._store, self._shard = store, shard
        self._cells = {cell.key: cell for cell in store.plan.cells}
        self._waiting: dict[str, dict[tuple[str, int], Rows]] = defaultdict(dict)
        self._earlier_parts = {label: len(parts) for label, parts in store.parts.items()}
        self._environments: list[dict[str, Any]] = []
        self._bytes = self._rows = 0
        self._began = self._flushed = time.monotonic()

    def add(self, label: str, cell_key: str, start: int, rows: Rows, environment: dict[str, Any]) -> None:
        if taken := [name for name in (*BOOKKEEPING, "method") if name in rows.outputs]:
            raise RunError(
                f"Method {label!r} has an output {taken[0]!r}, which is already a column. Rename it."
            )
        if environment not in self._environments:
            if self._environments and (found := version_changes(self._environments[0], environment)):
                warn(
                    f"The workers' libraries differ, so their draws may: from one to the next, {', '.join(found)}."
                )
            record_environment(self._store, environment)
            self._environments.append(environment)
        self._waiting[label][cell_key, start] = rows
        self._bytes += rows.size
        self._rows += rows.count

    def withdraw(self, labels: tuple[str, ...]) -> None:
        """Set aside what this run has added for these methods, so that no table is made from it."""
        for label in labels:
            self._waiting.pop(label, None)
            for part in self._store.parts[label][self._earlier_parts[label] :]:
                move_aside(self._store.folder, part.path)

    def flush_if_due(self) -> None:
        now = time.monotonic()
        wait = min(max((now - self._began) * _PATIENCE, _SHORTEST_WAIT), _LONGEST_WAIT)
        if self._bytes > _MAX_BYTES or self._rows > _MAX_ROWS or now - self._flushed > wait:
            self.flush()

    def flush(self) -> None:
        """Safe to repeat after an interruption at any point: the same rows go to the same file."""
        store = self._store
        for label, waiting in list(self._waiting.items()):
            pieces = self._merged(waiting)
            columns = [column for *_, rows in pieces for column in rows.outputs.items()]
            found = {name: values.dtype.type for name, values in columns}
            found |= {name: TEXT for name, values in columns if is_text(values)}
            outputs = with_outputs(store.outputs[label], found)
            recipe, folder = store.plan.recipe(label), store.draws_folder(label)
            store.add(label, write_part(folder, recipe, outputs, pieces, self._shard.name))
            del self._waiting[label]
        self._bytes = self._rows = 0
        self._flushed = time.monotonic()

    def unify(self) -> None:
        """Give every part of a method the same columns."""
        for label, parts in self._store.parts.items():
            outputs = self._store.outputs[label]
            parts[:] = [part if part.outputs == outputs else widen_part(part, outputs) for part in parts]

    def _merged(self, waiting: dict[tuple[str, int], Rows]) -> list[tuple[CellPlan, int, Rows]]:
        runs: list[tuple[str, int, list[Rows]]] = []
        end = None
        for (key, start), rows in sorted(waiting.items()):
            if (key, start) != end:
                runs.append((key, start, []))
            runs[-1][2].append(rows)
            end = (key, start + rows.count)
        return [(self._cells[key], start, joined(pieces)) for key, start, pieces in runs]
