"""Compute a few stored replications again, to notice what no recipe holds: libraries, data files, state."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from mcsim.engine.backends import Pool
from mcsim.engine.grid import located_at, spread_out
from mcsim.engine.guards.agreement import first_difference
from mcsim.engine.rows import Rows
from mcsim.engine.storage.manifest import environment, version_changes
from mcsim.engine.storage.parts import DamagedPart
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import BATCH
from mcsim.engine.work import Cell, Task

# The check takes this long, or this share of the work that is left if that is more.
_SECONDS, _SHARE = 0.2, 0.01
_QUICK_SECONDS = 0.001


@dataclass(frozen=True)
class Drift:
    """`is_failure` says that the method now fails where it did not."""

    label: str
    words: str
    is_failure: bool


def could_drift(store: Store, cells: list[Cell], is_remote: bool) -> bool:
    """Built-ins have revisions, so on this machine their draws can change only with the libraries."""
    if not any(store.parts.values()):
        return False
    is_elsewhere = is_remote or any(
        version_changes(old, environment()) for old in store.manifest.environments
    )
    return is_elsewhere or any(cell.has_functions for cell in cells)


def drifts(store: Store, cells: list[Cell], pool: Pool, rows_left: int) -> Iterator[Drift]:
    """At most one for each method. Every method is tried, in as many cells as the time allows."""
    tried: set[str] = set()
    drifted: set[str] = set()
    began, allowed, count = None, _SECONDS, 2
    for cell in spread_out(cells):
        for label in cell.methods:
            is_late = began is not None and time.monotonic() - began > allowed
            if label in drifted or (is_late and label in tried):
                continue
            try:
                start, then = store.first_rows(label, cell.key, count)
            except DamagedPart:
                continue
            if not then.count:
                continue
            task = Task(cell, (label,), start, start + then.count)
            [done] = pool.map([task])
            if began is None:  # The first task also pays for starting workers and compiling.
                began = time.monotonic()
            else:
                allowed = max(_SECONDS, _SHARE * done.total * rows_left)
            count = BATCH if done.total < _QUICK_SECONDS else 2
            tried.add(label)
            if drift := _drift(task, done.rows[label], then, store, done.environment):
                drifted.add(label)
                yield drift


def _drift(task: Task, now: Rows, then: Rows, store: Store, present: dict[str, object]) -> Drift | None:
    (label,) = task.labels
    now = now.blanked(list(then.failures))
    expected = {task.cell.column_of(name): v for name, v in then.blanked(list(then.failures)).outputs.items()}
    difference = first_difference(task, label, now, expected)
    if difference is None:
        return None
    versions = dict.fromkeys(c for old in store.manifest.environments for c in version_changes(old, present))
    words = f"method {label!r}{located_at(task.cell.values)} now gives {difference}"
    words += f" ({', '.join(versions)})" if versions else ""
    return Drift(label, words, bool(now.failures.keys() - then.failures.keys()))
