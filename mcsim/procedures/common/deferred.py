"""Fields of a result that are computed when they are first read, since a loop of calls reads few of them."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any


class _Deferred:
    def __init__(self, compute: Callable[[], Any]) -> None:
        self._compute = compute

    @cached_property
    def value(self) -> Any:
        return self._compute()


def deferred(function: Callable[..., Any], *arguments: Any) -> Any:
    """What `function` returns, for a field of a `Deferring` class.

    It must neither warn nor refuse, and both it and its arguments must pickle and be out of the caller's reach.
    """
    return _Deferred(partial(function, *arguments))


class Deferring:
    """Any field may be `deferred`, and reads as if it were not."""

    # A type checker that saw this would accept any attribute.
    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            found = super().__getattribute__(name)
            # `vars` must show values too, as must the hash of a function that uses this.
            if name == "__dict__":
                found.update({key: item.value for key, item in found.items() if isinstance(item, _Deferred)})
            return found.value if isinstance(found, _Deferred) else found
