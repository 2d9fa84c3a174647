"""Do work once that several methods of a cell would each do alike, as three bootstraps on one stream may.

Calls are alike only if their arguments pickle to the same bytes, which hold every array's numbers and every
random generator's state. A caller cannot tell whether its call was shared: it gets its own copy of the result,
and its generators move on as if they had drawn.
"""

import contextlib
import functools
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_remembered: ContextVar[dict[tuple[Any, bytes], bytes] | None] = ContextVar("remembered", default=None)


@contextlib.contextmanager
def sharing() -> Iterator[None]:
    """Remember the calls of `shared` functions on this thread, until the block ends."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def shared(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function whose result depends on its arguments alone, and whose only effect is to draw from the
    generators among them. A call that passes a callback is never shared."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        remembered, values = _remembered.get(), [*args, *kwargs.values()]
        if remembered is None or any(map(callable, values)):
            return function(*args, **kwargs)
        streams = [value.bit_generator for value in values if isinstance(value, np.random.Generator)]
        key = function, pickle.dumps((args, kwargs))
        if key in remembered:
            result, states = pickle.loads(remembered[key])
            for stream, state in zip(streams, states, strict=True):
                stream.state = state
        else:
            result = function(*args, **kwargs)
            remembered[key] = pickle.dumps((result, [stream.state for stream in streams]))
        return result  # type: ignore[no-any-return]

    return call
