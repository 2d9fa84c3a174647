"""Fill a store: hand the missing replications to a pool, and write what comes back."""

import contextlib
import math
import time
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

import joblib

from mcsim.core.errors import RunError, warn
from mcsim.core.progress import Advance, progress
from mcsim.engine.backends import Pool, WorkerDied, open_pool
from mcsim.engine.experiment import Experiment
from mcsim.engine.functions.caught import listening
from mcsim.engine.guards.audit import UnsoundDraws
from mcsim.engine.guards.census import Census
from mcsim.engine.guards.failures import FailureWatch
from mcsim.engine.limits import check_disk
from mcsim.engine.plan import Plan
from mcsim.engine.schedule import Schedule, missing_work, rows_in
from mcsim.engine.signals import terminate_as_interrupt, uninterrupted
from mcsim.engine.storage.claim import Shard
from mcsim.engine.storage.store import Store
from mcsim.engine.storage.writer import Writer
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

    def pool_for(self, experiment: Experiment) -> contextlib.AbstractContextManager[Pool]:
        backend = self.backend
        if backend == "auto" and self.scheduler is None:
            backend = "threads" if experiment.releases_gil else _processes_if_possible(experiment)
        return open_pool(backend, self.workers, self.scheduler, self.deadline)


def check_room(plan: Plan, folder: Path) -> None:
    """Refuse at once a plan whose draws could not fit even if each row held a single number."""
    check_disk(plan.rows * 8 - sum(path.stat().st_size for path in folder.glob("draws/*/part-*")), folder)


def fill(store: Store, experiment: Experiment, resources: Resources) -> bool:
    """Compute what the store lacks. False if time ran out first. Finished rows are kept whatever happens,
    unless they prove to be unsound."""
    work, writer = missing_work(store, experiment.cells, resources.shard), Writer(store, resources.shard)
    effort = sum(task.cell.effort * rows_in([task]) for task in work)
    hook = listening() if any(task.cell.has_functions for task in work) else contextlib.nullcontext()
    with terminate_as_interrupt(), progress(f"Running {store.plan.name}", effort) as advance, hook:
        stalls, death = 0, None
        while work and time.monotonic() < resources.deadline:
            if stalls == _RESTARTS:
                raise death or RunError(
                    f"Rows that are computed do not show in {store.folder}. Try another disk."
                )
            try:
                with resources.pool_for(experiment) as pool:
                    _drain(work, pool, store, writer, advance, resources.deadline)
            except WorkerDied as error:
                death = error
                warn("A worker process ended abruptly. Its replications are done again.")
            except UnsoundDraws as error:
                writer.withdraw(error.labels)
                raise
            finally:
                with uninterrupted():
                    writer.flush()
            left = missing_work(store, experiment.cells, resources.shard)
            stalls = stalls + 1 if rows_in(left) == rows_in(work) else 0
            work = left
    if resources.shard.count == 1:
        writer.unify()
    return not work


def _drain(
    work: list[Task], pool: Pool, store: Store, writer: Writer, advance: Advance, deadline: float
) -> None:
    schedule, watch = Schedule(work, pool.task_seconds), FailureWatch(work, store)
    census = Census([task.cell for task in work], {cell.key: cell.replications for cell in store.plan.cells})
    unchecked_rows, efforts = rows_in(work), {task.cell.key: task.cell.effort for task in work}
    while schedule and time.monotonic() < deadline:
        tasks = takewhile(lambda _: time.monotonic() < deadline, schedule.wave(_WAVE_BYTES))
        with contextlib.closing(pool.map(tasks)) as results:
            for done in results:
                schedule.learn(done)
                census.count(done)
                for label, rows in done.rows.items():
                    for start, admitted in watch.admit(label, done.cell_key, done.start, rows):
                        writer.add(label, done.cell_key, start, admitted, done.environment)
                    advance(rows.count * efforts[done.cell_key])
                if unchecked_rows:
                    # The width of a row is known only now.
                    row_bytes = min(rows.size / rows.count for rows in done.rows.values())
                    check_disk(unchecked_rows * row_bytes, store.folder)
                    unchecked_rows = 0
                writer.flush_if_due()


def _processes_if_possible(experiment: Experiment) -> str:
    import cloudpickle

    try:
        cloudpickle.dumps(experiment.cells[0])
    except Exception as error:
        warn(f"A function cannot be sent to other processes ({error}), so it runs on threads, more slowly.")
        return "threads"
    return "processes"
