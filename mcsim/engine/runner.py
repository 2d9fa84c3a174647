"""Fill a store: hand the missing replications to a pool, and write what comes back."""

import contextlib
import math
import signal
import threading
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

import joblib
from joblib.externals.loky.process_executor import BrokenProcessPool

from mcsim.core.errors import RunError, warn
from mcsim.core.progress import Advance, progress
from mcsim.engine.backends import Pool, open_pool
from mcsim.engine.experiment import Experiment
from mcsim.engine.grid import describe
from mcsim.engine.limits import check_disk
from mcsim.engine.plan import Plan
from mcsim.engine.rows import Rows
from mcsim.engine.schedule import Schedule, missing_work, rows_in
from mcsim.engine.storage.claim import Shard
from mcsim.engine.storage.store import Store
from mcsim.engine.storage.writer import Writer
from mcsim.engine.streams import BLOCK
from mcsim.engine.work import Task

# joblib does not wait for results to be collected, so this bounds the memory that they can take.
_WAVE_BYTES = 2**27
_RESTARTS = 3


@dataclass(frozen=True)
class Resources:
    """How to run, none of which changes a draw. `deadline` is on the clock of `time.monotonic`."""

    jobs: int | None = None
    backend: str = "auto"
    scheduler: str | None = None
    shard: Shard = field(default_factory=Shard)
    deadline: float = math.inf

    @property
    def workers(self) -> int:
        return self.jobs or int(joblib.cpu_count())


def check_room(plan: Plan, folder: Path) -> None:
    """Refuse at once a plan whose draws could not fit even if each row held a single number."""
    check_disk(plan.rows * 8 - sum(path.stat().st_size for path in folder.glob("draws/*/part-*")), folder)


def fill(store: Store, experiment: Experiment, resources: Resources) -> bool:
    """Compute what the store lacks. False if time ran out first. Finished rows are kept whatever happens."""
    work = missing_work(store, experiment.cells, resources.shard)
    backend, writer = resources.backend, Writer(store, resources.shard)
    if backend == "auto":
        backend = "threads" if experiment.releases_gil else _processes_if_possible(experiment)
    effort = sum(task.cell.effort * rows_in([task]) for task in work)
    with _terminate_as_interrupt(), progress(f"Running {store.plan.name}", effort) as advance:
        stalls = 0
        while work and time.monotonic() < resources.deadline:
            try:
                with open_pool(backend, resources.workers, resources.scheduler) as pool:
                    _drain(work, pool, store, writer, advance, resources.deadline)
            except BrokenProcessPool:
                stalls += 1
                warn("A worker process ended abruptly. Its replications are done again.")
            finally:
                with _uninterrupted():
                    writer.flush()
            left = missing_work(store, experiment.cells, resources.shard)
            stalls, work = stalls if rows_in(left) == rows_in(work) else 0, left
            if stalls == _RESTARTS:
                raise RunError(
                    "Worker processes keep ending abruptly. A function may crash or use up the memory: "
                    "run with --jobs 1 to see."
                )
    if resources.shard.count == 1:
        writer.unify()
    return not work


def _drain(
    work: list[Task], pool: Pool, store: Store, writer: Writer, advance: Advance, deadline: float
) -> None:
    schedule, watch = Schedule(work, pool.task_seconds), _FailureWatch(work, store)
    unchecked_rows, efforts = rows_in(work), {task.cell.key: task.cell.effort for task in work}
    while schedule and time.monotonic() < deadline:
        tasks = takewhile(lambda _: time.monotonic() < deadline, schedule.wave(_WAVE_BYTES))
        with _closed_quietly(pool.map(tasks)) as results:
            for done in results:
                schedule.learn(done)
                for label, rows in done.rows.items():
                    for start, admitted in watch.admit(label, done.cell_key, done.start, rows):
                        writer.add(label, done.cell_key, start, admitted)
                    advance(rows.count * efforts[done.cell_key])
                if unchecked_rows:
                    # The width of a row is known only now.
                    check_disk(
                        unchecked_rows * min(r.size / r.count for r in done.rows.values()), store.folder
                    )
                    unchecked_rows = 0
                writer.flush_if_due()


class _FailureWatch:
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
                f"{f' at {describe(values)}' if values else ''}, so the run has stopped. "
                f"The first error, in replication {first}, was: {held[first].failures[0]}\n"
                "To see its traceback, run `mcsim replay` on the folder of results."
            )
        return []


def _all_failed(rows: Rows) -> bool:
    # A row with one output missing is still of use for its others.
    has_numbers = any((values == values).any() for values in rows.outputs.values())
    return len(rows.failures) == rows.count and not has_numbers


def _processes_if_possible(experiment: Experiment) -> str:
    import cloudpickle

    try:
        cloudpickle.dumps(experiment.cells[0])
    except Exception as error:
        warn(f"A function cannot be sent to other processes ({error}), so it runs on threads, more slowly.")
        return "threads"
    return "processes"


@contextlib.contextmanager
def _closed_quietly(results: Any) -> Iterator[Any]:
    """joblib warns of the tasks that it cancels, which is no news after an error."""
    try:
        yield results
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results.close()


@contextlib.contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


def _terminate_as_interrupt() -> contextlib.AbstractContextManager[None]:
    """A job scheduler's SIGTERM ends a run as Ctrl-C does."""
    return _handling(signal.SIGTERM, signal.default_int_handler)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the rows in hand are written."""
    caught: list[int] = []

    def note(number: int, frame: Any) -> None:
        caught.append(number)

    with _handling(signal.SIGINT, note), _handling(signal.SIGTERM, note):
        yield
    if caught:
        raise KeyboardInterrupt
