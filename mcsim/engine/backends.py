"""Where tasks run: in this process, on threads or in processes, through joblib; or on a Dask cluster."""

import contextlib
import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import joblib
from joblib.externals.loky.process_executor import BrokenProcessPool
from threadpoolctl import threadpool_limits

from mcsim.core.errors import RunError
from mcsim.engine.guards.audit import perform_audited
from mcsim.engine.work import Done, Task

BACKENDS = ("auto", "serial", "threads", "processes")

Mapper = Callable[[Iterable[Task]], Generator[Done, None, None]]


class WorkerDied(RunError):
    """A worker process ended abruptly."""


@dataclass(frozen=True)
class Pool:
    """`task_seconds` is long enough to hide the cost of handing a task over."""

    map: Mapper
    task_seconds: float


@contextlib.contextmanager
def open_pool(
    backend: str, jobs: int, scheduler: str | None = None, deadline: float = math.inf
) -> Iterator[Pool]:
    if scheduler is not None:
        from mcsim.engine.cluster import connect

        with connect(scheduler, deadline) as cluster:
            yield Pool(cluster.map, 0.5)
    elif backend == "processes":
        with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_follow_parent):
            yield Pool(_mapper(n_jobs=jobs, max_nbytes=None), 0.25)
    else:
        # Only loky limits the threads of BLAS by itself.
        with threadpool_limits(1):
            yield Pool(_mapper(n_jobs=1 if backend == "serial" else jobs, backend="threading"), 0.1)


def _mapper(**options: Any) -> Mapper:
    def run(tasks: Iterable[Task]) -> Generator[Done, None, None]:
        parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)
        results = parallel(joblib.delayed(perform_audited)(task) for task in tasks)
        try:
            for done in results:  # noqa: UP028 (`yield from` would close the results before they are hushed)
                yield done
        except BrokenProcessPool:
            raise WorkerDied(
                "Worker processes keep ending abruptly. A function may crash or use up the memory: "
                "run with --jobs 1 to see."
            ) from None
        finally:
            # joblib warns of the tasks that it cancels, which is no news after an error.
            with warnings.catch_warnings(action="ignore"):
                results.close()

    return run


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
