"""Catch the warnings of users' functions to count them, and send what they print to standard error.

Python's warning filters belong to the whole process, and do not reach worker processes. So every warning is
let through to one hook, which applies the user's filters itself and knows which replication each thread is in.
"""

import contextlib
import functools
import re
import sys
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, NamedTuple, Self

import numpy as np

from mcsim.engine.functions.user_code import is_users

GENERATOR = "(generator)"

_NUMBER = re.compile(r"\s*([-+]?\d[\d.,]*(e[-+]?\d+)?\s*)+")
_MAX_MESSAGE_LENGTH, _MAX_KINDS = 300, 100


@dataclass(frozen=True)
class WarningKind:
    """Warnings of one category from one line are one kind if their messages differ only in numbers."""

    is_generators: bool
    category: str
    file: str
    line: int
    pattern: str
    message: str = field(compare=False)


class _Filter(NamedTuple):
    """One of Python's filters. It holds its category by name, since a worker may not be able to import it."""

    action: str
    message: Any
    category: str
    module: Any
    line: int

    def applies(self, message: str, category: type, module: str, line: int) -> bool:
        if self.category not in (base.__qualname__ for base in category.__mro__) or self.line not in (
            0,
            line,
        ):
            return False
        return _fits(self.message, message) and _fits(self.module, module)


def _fits(pattern: Any, text: str) -> bool:
    return pattern is None or bool(pattern == text if isinstance(pattern, str) else pattern.match(text))


@dataclass(frozen=True)
class Filters:
    """What the user has said about warnings, to Python and to NumPy."""

    python: tuple[_Filter, ...]
    numpy: dict[str, Any]

    @classmethod
    def present(cls) -> Self:
        python = tuple(
            _Filter(action, message, getattr(category, "__qualname__", ""), module, line)
            for action, message, category, module, line in warnings.filters
        )
        numpy = {key: mode if mode in ("ignore", "raise") else "warn" for key, mode in np.geterr().items()}
        return cls(python, numpy)

    def action(self, message: Warning, file: str, line: int) -> str:
        frame = next((frame for frame in _frames() if frame.f_code.co_filename == file), None)
        module = frame.f_globals.get("__name__", "") if frame else ""
        applying = (each for each in self.python if each.applies(str(message), type(message), module, line))
        return next((each.action for each in applying), "default")


# For the generator and each method, the replications in which each kind of warning was raised.
Caught = dict[str, dict[WarningKind, set[int]]]


class _Place(threading.local):
    """What this thread is working on. `source` is a method's label, or `GENERATOR`."""

    source = GENERATOR
    replication = 0
    caught: Caught | None = None
    filters: Filters | None = None
    is_unheard = False


place = _Place()


class _Hook:
    """Installed for as long as any thread needs it."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, contextlib.ExitStack()

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                show = functools.partial(_hear, Filters.present(), warnings.showwarning)
                self._undo.enter_context(warnings.catch_warnings(action="always"))
                self._undo.enter_context(contextlib.redirect_stdout(sys.stderr))
                warnings.showwarning = show
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._undo.close()


listening = _Hook().installed


@contextlib.contextmanager
def catching(filters: Filters | None) -> Iterator[Caught]:
    """Collect this thread's warnings. `filters` is None where there is no function of the user's to hear."""
    caught: Caught = defaultdict(dict)
    if filters is None:
        yield caught
        return
    outer = place.caught, place.filters
    place.caught, place.filters = caught, filters
    try:
        with listening(), np.errstate(**filters.numpy):
            yield caught
    finally:
        place.caught, place.filters = outer


@contextlib.contextmanager
def unheard() -> Iterator[None]:
    """For calls that are ours and not the user's."""
    place.is_unheard = True
    try:
        yield
    finally:
        place.is_unheard = False


def _hear(
    filters: Filters, show: Any, message: Any, category: type, file: str, line: int, *rest: Any
) -> None:
    action = "ignore" if place.is_unheard else (place.filters or filters).action(message, file, line)
    if action == "error":
        raise message
    if action == "ignore":
        return
    if place.caught is None:
        show(message, category, file, line, *rest)
        return
    text = " ".join(str(message).split())[:_MAX_MESSAGE_LENGTH]
    file, line = _users_line() or (file, line)
    kind = WarningKind(place.source == GENERATOR, category.__name__, file, line, _NUMBER.sub("#", text), text)
    kinds = place.caught[place.source]
    if kind in kinds or len(kinds) < _MAX_KINDS:
        kinds.setdefault(kind, set()).add(place.replication)


def _users_line() -> tuple[str, int] | None:
    """The innermost line of the user's own within the call that the engine made."""
    for frame in _frames():
        module = frame.f_globals.get("__name__", "")
        if module != __name__ and module.startswith("mcsim.engine."):
            break
        if is_users(frame.f_code.co_filename):
            return frame.f_code.co_filename, frame.f_lineno
    return None


def _frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        yield frame
        frame = frame.f_back
