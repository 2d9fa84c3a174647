"""Cut the missing replications into tasks. How they are cut changes no draw, so it may follow the clock."""

import itertools
import math
from collections import Counter, deque
from collections.abc import Iterator

from mcsim.engine.functions.user_functions import UserDgp
from mcsim.engine.storage.claim import Shard
from mcsim.engine.storage.store import Span, Store
from mcsim.engine.streams import BATCH, BLOCK
from mcsim.engine.work import Cell, Done, Task

_MAX_TASK = 128 * BLOCK
_MAX_TASK_BYTES = 2**23
# A cell's first task repeats one in this many of its replications, and later ones do after this many more.
_REPEATED, _BETWEEN_AUDITS, _MOST_REPEATS = 100, 20 * BLOCK, 4 * BATCH
_COUNTED_SAMPLES = 8 * BLOCK


def missing_work(store: Store, cells: list[Cell], shard: Shard) -> list[Task]:
    """This shard's missing spans, each with the methods that lack it."""
    tasks = []
    counts = {cell.key: cell.replications for cell in store.plan.cells}
    for cell in cells:
        share = _share(counts[cell.key], shard, int(cell.key, 16))
        gaps = {label: store.missing(label, cell.key, share) for label in cell.methods}
        edges = sorted({edge for spans in gaps.values() for span in spans for edge in span})
        for start, stop in itertools.pairwise(edges):
            labels = tuple(label for label, spans in gaps.items() if any(a <= start < b for a, b in spans))
            if labels:
                tasks.append(Task(cell, labels, start, stop))
    return tasks


def _share(replications: int, shard: Shard, turn: int) -> Span:
    """One of N equal stretches. `turn` rotates them by cell, for cells too small to give each shard some."""
    batches, index = math.ceil(replications / BATCH), (shard.index - 1 + turn) % shard.count
    start, stop = (min(BATCH * (batches * i // shard.count), replications) for i in (index, index + 1))
    return start, stop


def rows_in(tasks: list[Task]) -> int:
    return sum(len(task.labels) * (task.stop - task.start) for task in tasks)


class Schedule:
    """Hands out tasks of about `seconds` each, judging by those that have come back."""

    def __init__(self, work: list[Task], seconds: float) -> None:
        self._work, self._seconds = deque(work), seconds
        self._sizes: dict[str, int] = {}
        self._latest = BATCH
        self._row_bytes = 8.0
        self._handed_out: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self._work)

    def wave(self, limit: float) -> Iterator[Task]:
        """Tasks until their results would take `limit` bytes."""
        while self._work and limit > 0:
            whole = self._work.popleft()
            # A cell not yet timed may be far slower than the last one.
            size = self._sizes.get(whole.cell.key, min(self._latest, 4 * BLOCK))
            unit = BLOCK if size >= BLOCK else BATCH
            stop = min((whole.start + size) // unit * unit, whole.stop)
            if stop < whole.stop:
                self._work.appendleft(Task(whole.cell, whole.labels, stop, whole.stop))
            limit -= (stop - whole.start) * self._row_bytes
            yield self._guarded(whole, stop)

    def learn(self, done: Done) -> None:
        self._row_bytes = max(8.0, sum(rows.size / rows.count for rows in done.rows.values()))
        total = max(done.total, 1e-9)
        # Starting inside a block means generating its head again, which should stay a small share.
        smallest = min(BLOCK, 20 * BLOCK * done.generating / total)
        largest = min(_MAX_TASK, _MAX_TASK_BYTES / self._row_bytes)
        size = int(max(min(self._seconds / total, largest), smallest, BATCH))
        self._sizes[done.cell_key] = self._latest = size

    def _guarded(self, whole: Task, stop: int) -> Task:
        """The head of `whole`, with as much guarding as costs little."""
        cell, earlier = whole.cell, self._handed_out[whole.cell.key]
        self._handed_out[cell.key] += stop - whole.start
        repeats = 0
        if earlier == 0 or earlier // _BETWEEN_AUDITS < self._handed_out[cell.key] // _BETWEEN_AUDITS:
            repeats = min(max((whole.stop - whole.start) // _REPEATED, 1), _MOST_REPEATS)
        # Samples can recur by design, as discrete ones do. Only beside a seed is that suspect.
        is_suspect = isinstance(cell.dgp, UserDgp) and any(
            each.ingredients.mentions_seeding for each in cell.functions
        )
        return Task(cell, whole.labels, whole.start, stop, repeats, is_suspect and earlier < _COUNTED_SAMPLES)
