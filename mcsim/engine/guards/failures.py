"""Stop a run in which a method only fails."""

from collections import Counter, defaultdict

from mcsim.core.errors import RunError
from mcsim.engine.grid import located_at
from mcsim.engine.rows import Rows
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import BLOCK
from mcsim.engine.work import Task


class FailureWatch:
    """Stops a run once a method has failed on the first block of replications that it tries in a cell, or on all.

    Such rows are held back until one succeeds, so that the corrected experiment finds nothing in its way.
    """

    def __init__(self, work: list[Task], store: Store) -> None:
        self._cells = {cell.key: cell for cell in store.plan.cells}
        self._unproven: Counter[tuple[str, str]] = Counter()
        self._held: dict[tuple[str, str], dict[int, Rows]] = defaultdict(dict)
        for task in work:
            for label in task.labels:
                self._unproven[label, task.cell.key] += task.stop - task.start
        for (label, key), count in list(self._unproven.items()):
            # A few failures on top of stored rows are just failures.
            if count < BLOCK and store.count(label, self._cells[key]):
                del self._unproven[label, key]

    def admit(self, label: str, cell_key: str, start: int, rows: Rows) -> list[tuple[int, Rows]]:
        key = (label, cell_key)
        held = self._held[key]
        held[start] = rows
        if key not in self._unproven or not _all_failed(rows):
            self._unproven.pop(key, None)
            return list(self._held.pop(key).items())
        if (count := sum(rows.count for rows in held.values())) >= min(self._unproven[key], BLOCK):
            first, values = min(held), self._cells[cell_key].values
            raise RunError(
                f"Method {label!r} failed on all {count} replications tried"
                f"{located_at(values)}, so the run has stopped. "
                f"The first error, in replication {first}, was: {held[first].failures[0]}\n"
                "To see its traceback, run `mcsim replay` on the folder of results."
            )
        return []


def _all_failed(rows: Rows) -> bool:
    # A row with one output missing is still of use for its others.
    has_numbers = any((values == values).any() for values in rows.outputs.values())
    return len(rows.failures) == rows.count and not has_numbers
