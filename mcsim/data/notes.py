"""Notes on what was assumed. Those about a sheet or a block are held back until it is the one chosen."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from mcsim.core.errors import warn

_held: ContextVar[list[str] | None] = ContextVar("held notes", default=None)


def note(message: str) -> None:
    held = _held.get()
    if held is None:
        warn(message)
    elif message not in held:
        held.append(message)


@contextlib.contextmanager
def held_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)
