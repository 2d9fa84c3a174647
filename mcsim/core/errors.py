"""Errors and warnings that are meant for users, and so are shown without a traceback."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; `key` is the option at fault, if one is."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class RunError(RuntimeError):
    """Work that was properly asked for could not be finished."""


class McsimWarning(UserWarning):
    """Something that bears on how a result should be read."""


def warn(message: str) -> None:
    """Warn, pointing at the caller's own line and not at ours."""
    level = 2
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_globals.get("__name__", "").startswith("mcsim."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, McsimWarning, stacklevel=level)


def suggest(given: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest choices, or lists them when none is near."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    if not names:
        return "There is nothing to choose from."
    near = difflib.get_close_matches(str(given).casefold(), names, n=3)
    if near:
        return f"Did you mean {' or '.join(repr(names[name]) for name in near)}?"
    listed = ", ".join(repr(name) for name in list(names.values())[:24])
    return f"Choose from {listed}{', ...' if len(names) > 24 else '.'}"


def check_known(
    names: Iterable[object], known: Iterable[object], problem: str, key: str | None = None
) -> None:
    """Refuse the first of `names` that is not `known`. It takes the place of {} in `problem`."""
    known = list(known)
    unknown = [name for name in names if name not in known]
    if unknown:
        raise InputError(f"{problem.replace('{}', repr(unknown[0]))} {suggest(unknown[0], known)}", key)
