"""Checks of single options, so that every function refuses a bad one in the same words."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

from mcsim.core.errors import InputError, suggest

MAX_DRAWS = 10_000_000


def choice(key: str, value: Any, choices: Iterable[str]) -> Any:
    """The choice that `value` spells, in any letter case."""
    known = {name.casefold(): name for name in choices}
    if isinstance(value, str) and value.strip().casefold() in known:
        return known[value.strip().casefold()]
    raise InputError(f"{key} cannot be {value!r}. {suggest(value, known.values())}", key)


def integer(key: str, value: Any, lowest: int = 0, highest: int | None = None) -> int:
    """`value` as an int in its range; 1e4 counts as one."""
    whole = _is_number(value) and value == int(value)
    if not whole or value < lowest or (highest is not None and value > highest):
        span = f"of at least {lowest}" if highest is None else f"from {lowest} to {highest:,}"
        raise InputError(f"{key} must be a whole number {span}, not {value!r}.", key)
    return int(value)


def between(key: str, value: Any, above: float = -math.inf, below: float = math.inf) -> float:
    """`value` as a finite float, strictly inside its range."""
    if not _is_number(value) or not above < value < below:
        bounds = [f"{word} {x:g}" for word, x in (("above", above), ("below", below)) if math.isfinite(x)]
        wanted = f"a number {' and '.join(bounds)}" if bounds else "a finite number"
        raise InputError(f"{key} must be {wanted}, not {value!r}.", key)
    return float(value)


def flag(key: str, value: Any) -> bool:
    if hasattr(value, "__len__") or value not in (True, False):
        raise InputError(f"{key} must be True or False, not {value!r}.", key)
    return bool(value)


def _is_number(value: Any) -> bool:
    if isinstance(value, bool):
        return False
    return isinstance(value, numbers.Integral) or (isinstance(value, numbers.Real) and math.isfinite(value))
