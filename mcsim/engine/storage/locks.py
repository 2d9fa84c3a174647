"""Locks that end with their process, also on a file system that has no `flock`."""

import contextlib
import os
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

MARKER = ".marker"

# A holder touches its marker this often, and one on another machine is taken for dead after this long.
_BEAT_SECONDS, _STALE_SECONDS = 5.0, 120.0


class Held(Exception):
    """Someone else has the lock."""


@contextlib.contextmanager
def locked(path: Path, timeout: float = 0.0) -> Iterator[None]:
    if not _has_locks(path.parent):
        with _marked(path.with_name(path.name + MARKER), timeout):
            yield
        return
    import filelock  # It warns on import where there is no flock.

    lock = filelock.FileLock(path)
    try:
        lock.acquire(timeout=timeout)
    except filelock.Timeout:
        raise Held from None
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    try:
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, AttributeError, OSError):
        return False
    return True


@contextlib.contextmanager
def _marked(marker: Path, timeout: float) -> Iterator[None]:
    """A file that names its holder, who keeps it fresh."""
    deadline = time.monotonic() + timeout
    while not _create(marker):
        if _is_stale(marker):
            marker.unlink(missing_ok=True)
        elif time.monotonic() >= deadline:
            raise Held
        else:
            time.sleep(0.05)
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_BEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(marker)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        marker.unlink(missing_ok=True)


def _create(marker: Path) -> bool:
    try:
        with marker.open("x", encoding="utf-8") as file:
            file.write(f"{os.getpid()} {socket.gethostname()}")
    except FileExistsError:
        return False
    return True


def _is_stale(marker: Path) -> bool:
    try:
        process, _, host = marker.read_text(encoding="utf-8").partition(" ")
        # The time is the file system's own, since the clocks of machines can be minutes apart.
        with tempfile.TemporaryFile(dir=marker.parent) as now:
            age = os.fstat(now.fileno()).st_mtime - marker.stat().st_mtime
        if host == socket.gethostname() and process.isdecimal():
            with contextlib.suppress(PermissionError):
                os.kill(int(process), 0)
    except ProcessLookupError:
        return True
    except FileNotFoundError:
        return False
    return age > _STALE_SECONDS
