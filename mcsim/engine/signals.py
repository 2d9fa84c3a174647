"""Ctrl-C and SIGTERM during a run. A program that embeds mcsim keeps whatever handlers it has set."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any


def terminate_as_interrupt() -> contextlib.AbstractContextManager[None]:
    """A job scheduler's SIGTERM ends a run as Ctrl-C does."""
    if signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        return contextlib.nullcontext()
    return _handling(signal.SIGTERM, signal.default_int_handler)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the rows in hand are written."""
    caught: list[int] = []

    def note(number: int, frame: Any) -> None:
        caught.append(number)

    with _handling(signal.SIGINT, note), _handling(signal.SIGTERM, note):
        yield
    for number in dict.fromkeys(caught):
        signal.raise_signal(number)


@contextlib.contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    # A handler that was set from C shows as None, and could not be put back.
    previous = signal.getsignal(number)
    if previous is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)
