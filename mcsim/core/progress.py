"""Long work reports its progress here. It goes nowhere unless the command line has put up a display."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Advance = Callable[[float], None]
Display = Callable[[str, float], contextlib.AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextlib.contextmanager
def progress(title: str, total: float) -> Iterator[Advance]:
    """Yield a function to call with each amount of work done, out of `total`."""
    show = display.get()
    if show is None:
        yield lambda amount: None
    else:
        with show(title, total) as advance:
            yield advance
