"""Compute a few stored replications again, to notice what no recipe holds: libraries, data files, state."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from mcsim.core.arrays import Floats
from mcsim.engine.backends import Pool
from mcsim.engine.grid import located_at, spread_out
from mcsim.engine.guards.agreement import first_difference
from mcsim.engine.guards.audit import is_irrational
from mcsim.engine.rows import Rows
from mcsim.engine.storage.manifest import environment, version_changes
from mcsim.engine.storage.parts import DamagedPart
from mcsim.engine.storage.store import Store
from mcsim.engine.work import Cell, Task

# Each method's check takes this long, or this share of the work that is left if that is more.
_SECONDS, _SHARE = 0.2, 0.01
# A change shows at once in a continuous output, but only now and then in a true/false one.
_FEWEST_ROWS, _CONTINUOUS_ROWS, _MOST_ROWS, _CELLS_WANTED = 2, 8, 512, 4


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
    for label in store.plan.methods:
        count, deadline = _FEWEST_ROWS, math.inf
        own = [
            cell for cell in spread_out(cells) if label in cell.methods and store.holds_any(label, cell.key)
        ]
        # The first cell comes twice: once to start the workers, compile and find the pace, and once in earnest.
        for cell in [*own[:1], *own]:
            try:
                start, then = store.first_rows(label, cell.key, count)
            except DamagedPart:
                continue
            task = Task(cell, (label,), start, start + then.count)
            [done] = pool.map([task])
            if drift := _drift(task, done.rows[label], then, store, done.environment):
                yield drift
                break
            allowed = max(_SECONDS, _SHARE * done.total * rows_left / len(cell.methods))
            deadline = min(deadline, time.monotonic() + allowed)
            count = int(
                min(max(allowed / min(len(own), _CELLS_WANTED) / done.total, _FEWEST_ROWS), _MOST_ROWS)
            )
            if any(map(_is_continuous, then.numbers)):
                count = min(count, _CONTINUOUS_ROWS)
            if time.monotonic() > deadline:
                break


def _is_continuous(values: Floats) -> bool:
    first = values[:2].tolist()
    return len(set(first)) == 2 and all(math.isfinite(value) and is_irrational(value) for value in first)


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
