"""Long work reports its progress here. It goes nowhere unless the command line is watching."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

Advance = Callable[[float], None]


@dataclass(frozen=True)
class Watcher:
    display: Callable[[str, float], contextlib.AbstractContextManager[Advance]]
    say: Callable[[str], None]


watcher: Watcher | None = None
_display_in_use = threading.Lock()


@contextlib.contextmanager
def progress(title: str, total: float) -> Iterator[Advance]:
    """Yield a function to call with each amount of work done, out of `total`. Only the outermost shows."""
    if watcher is None or not _display_in_use.acquire(blocking=False):
        yield lambda amount: None
        return
    try:
        with watcher.display(title, total) as advance:
            yield advance
    finally:
        _display_in_use.release()


@contextlib.contextmanager
def progress_up_to(title: str, most: float) -> Iterator[Advance]:
    """For work that may need less than the `most`, and is then done all the same."""
    amounts: list[float] = []
    with progress(title, most) as advance:

        def advance_and_count(amount: float) -> None:
            amounts.append(amount)
            advance(amount)

        yield advance_and_count
        advance(most - sum(amounts))


def announce(text: str) -> None:
    """Explain a wait that has no measure, or say what was done."""
    if watcher is not None:
        watcher.say(text)
