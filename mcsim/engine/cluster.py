"""Run tasks on a Dask cluster through its own futures, watching for lost workers and a lost scheduler."""

import contextlib
import itertools
import logging
import queue
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

from mcsim.core.errors import InputError, RunError
from mcsim.core.version import __version__
from mcsim.engine.grid import located_at
from mcsim.engine.guards.audit import perform_audited
from mcsim.engine.work import Done, Task

try:
    import distributed
except ImportError:
    raise InputError('A scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from None

_ANSWER_SECONDS, _LOOK_SECONDS = 10, 0.25
_FIRST_WORKER_SECONDS, _NEXT_WORKER_SECONDS = 120, 15
# One task runs on each thread while the next waits.
_TASKS_EACH = 2
_GO_ON = "All finished work is stored, and the same command goes on from there."
_CRASH = "A function may crash or use up the memory: run with --jobs 1 and no scheduler to see."


class Cluster:
    def __init__(self, client: Any, address: str, deadline: float) -> None:
        self._client, self._address, self._deadline = client, address, deadline
        self._threads, self._looked, self._staffed = 0, 0.0, time.monotonic()
        self._has_had_workers = False

    def map(self, tasks: Iterable[Task]) -> Generator[Done, None, None]:
        """Results as they come, with as many tasks out as the workers of the moment can use."""
        tasks = iter(tasks)
        running: dict[Any, Task] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            while True:
                self._look()
                room = max(_TASKS_EACH * self._threads, 1) - len(running)
                for task in itertools.islice(tasks, max(room, 0)):
                    future = self._client.submit(_perform, cloudpickle.dumps(task), __version__, pure=False)
                    running[future] = task
                    future.add_done_callback(ended.put)
                if not running:
                    return
                with contextlib.suppress(queue.Empty):
                    future = ended.get(timeout=_LOOK_SECONDS)
                    if done := self._result(future, running[future]):
                        del running[future]
                        yield done
                    else:
                        future.add_done_callback(ended.put)
        except (InputError, RunError):
            raise
        except (Exception, CancelledError) as error:
            is_lost = self._client.status != "running" or isinstance(error, CancelledError | OSError)
            cause = "was lost" if is_lost else f"failed: {type(error).__name__}: {error}"
            raise RunError(f"The Dask cluster at {self._address} {cause}. {_GO_ON}") from None
        finally:
            for future in running:
                future.release()

    def _result(self, future: Any, task: Task) -> Done | None:
        """None if the result was lost with its worker, so that Dask is computing it again."""
        try:
            done: Done = future.result(timeout=_ANSWER_SECONDS)
        except TimeoutError:
            return None
        except distributed.KilledWorker:
            raise RunError(
                f"Replications {task.start} to {task.stop - 1}{located_at(task.cell.values)} killed each worker "
                f"that tried them. {_CRASH} {_GO_ON}"
            ) from None
        return done

    def _look(self) -> None:
        """Count the workers' threads, and give up if there have been none for too long."""
        if time.monotonic() - self._looked < _LOOK_SECONDS:
            return
        if self._client.status != "running":
            raise ConnectionError
        workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS)
        self._threads, self._looked = sum(workers.values()), time.monotonic()
        if self._threads:
            self._staffed, self._has_had_workers = self._looked, True
        elif self._has_had_workers and self._looked - self._staffed > _NEXT_WORKER_SECONDS:
            raise RunError(f"All the Dask workers have ended, and no others have come. {_CRASH} {_GO_ON}")
        elif self._looked > min(self._staffed + _FIRST_WORKER_SECONDS, self._deadline):
            raise RunError(f"The scheduler has no workers. Start some with `dask worker {self._address}`.")


@contextlib.contextmanager
def connect(address: str, deadline: float) -> Iterator[Cluster]:
    def installed_version() -> str | None:
        # Nested, so that it is sent whole and runs on a worker without mcsim.
        try:
            return str(__import__("mcsim").__version__)
        except (ImportError, AttributeError):
            return None

    with _without_logs():
        try:
            client = distributed.Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the "
                "address that it prints, such as tcp://127.0.0.1:8786."
            ) from None
        try:
            for worker, version in client.run(installed_version, on_error="ignore").items():
                if version != __version__:
                    raise RunError(_other_version(f"The worker at {worker}", version, __version__))
            yield Cluster(client, address, deadline)
        finally:
            with contextlib.suppress(Exception, CancelledError):
                client.close(timeout=2)


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection, of which our own message says all that matters."""
    loggers = [
        logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _perform(task: bytes, version: str) -> Done:
    # Checked for each task too, as workers may join at any time.
    if version != __version__:
        raise RunError(_other_version("A worker", __version__, version))
    with threadpool_limits(1):
        return perform_audited(cloudpickle.loads(task))


def _other_version(worker: str, theirs: str | None, ours: str) -> str:
    has = f"mcsim {theirs}" if theirs else "no mcsim"
    return f"{worker} has {has} and this run has {ours}, so draws could differ. Install {ours} on it."
