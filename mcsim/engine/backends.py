"""Where tasks run: in this process, on threads, in processes or on a Dask cluster, all through joblib."""

import contextlib
import functools
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import joblib
from threadpoolctl import threadpool_limits

from mcsim.core.errors import InputError, RunError
from mcsim.core.version import __version__
from mcsim.engine.work import Done, Task, perform

BACKENDS = ("auto", "serial", "threads", "processes")
_CONNECT_SECONDS = 10
_WAIT_FOR_WORKERS_SECONDS = 120


@dataclass(frozen=True)
class Pool:
    """`task_seconds` is long enough to hide the cost of handing a task over."""

    map: Callable[[Iterable[Task]], Iterator[Done]]
    task_seconds: float


@contextlib.contextmanager
def open_pool(backend: str, jobs: int, scheduler: str | None) -> Iterator[Pool]:
    if scheduler is not None:
        with _cluster(scheduler), joblib.parallel_config(backend="dask"):
            yield Pool(_mapper(functools.partial(_perform_remotely, version=__version__), n_jobs=-1), 0.5)
    elif backend == "processes":
        with joblib.parallel_config("loky", inner_max_num_threads=1, initializer=_follow_parent):
            yield Pool(_mapper(perform, n_jobs=jobs, max_nbytes=None), 0.25)
    else:
        # Only loky limits the threads of BLAS by itself.
        with threadpool_limits(1):
            yield Pool(_mapper(perform, n_jobs=1 if backend == "serial" else jobs, backend="threading"), 0.1)


def _mapper(function: Callable[[Task], Done], **options: Any) -> Callable[[Iterable[Task]], Iterator[Done]]:
    def run(tasks: Iterable[Task]) -> Iterator[Done]:
        parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)
        return iter(parallel(joblib.delayed(function)(task) for task in tasks))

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


def _perform_remotely(task: Task, version: str) -> Done:
    # Checked for each task too, as workers may join at any time.
    if version != __version__:
        raise RunError(_other_version("A worker", __version__, version))
    with threadpool_limits(1):
        return perform(task)


def _other_version(worker: str, theirs: str | None, ours: str) -> str:
    has = f"mcsim {theirs}" if theirs else "no mcsim"
    return f"{worker} has {has} and this run has {ours}, so draws could differ. Install {ours} on it."


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from None

    def installed_version() -> str | None:
        # Nested, so that it is sent whole and runs on a worker without mcsim.
        try:
            return str(__import__("mcsim").__version__)
        except (ImportError, AttributeError):
            return None

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address "
            "that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
        except TimeoutError:
            raise RunError(
                f"The scheduler has no workers. Start some with `dask worker {address}`."
            ) from None
        for worker, version in client.run(installed_version).items():
            if version != __version__:
                raise RunError(_other_version(f"The worker at {worker}", version, __version__))
        yield
