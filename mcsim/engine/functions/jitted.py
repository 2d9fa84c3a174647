"""Compiled loops around a user's jitted function, so that it pays no Python call for each replication."""

import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import types

from mcsim.core.plugin import Outputs


class CompiledLoop:
    """The loops of one function. They are closures, compiled once for each process and never cached.

    A loop that raises, or that numba cannot compile, leaves the caller to go sample by sample.
    """

    def __init__(self, function: Any) -> None:
        self._function = function
        self._loops: dict[Any, Any] = {}
        self._lock = threading.Lock()

    def draw(self, rng: np.random.Generator, size: int, arguments: tuple[Any, ...]) -> Any:
        return self._loop(_drawing_loop, rng, arguments)(rng, size, arguments)

    def apply(self, samples: Any, arguments: tuple[Any, ...]) -> Outputs:
        names, loop = self._loop(_applying_loop, samples[0], arguments)
        return dict(zip(names, loop(samples, arguments, len(names)), strict=True))

    def _loop(self, build: Callable[..., Any], first: Any, arguments: tuple[Any, ...]) -> Any:
        key = (type(first), np.ndim(first) if isinstance(first, np.ndarray) else 0, *map(type, arguments))
        with self._lock:
            if key not in self._loops:
                try:
                    self._loops[key] = build(self._function, first, arguments)
                except (numba.NumbaError, TypeError):
                    self._loops[key] = None
        if self._loops[key] is None:
            raise TypeError("this function cannot be called from a compiled loop")
        return self._loops[key]


def _drawing_loop(function: Any, rng: np.random.Generator, arguments: tuple[Any, ...]) -> Any:
    @numba.njit(nogil=True)
    def loop(rng: Any, size: int, arguments: Any) -> Any:
        first = function(rng, *arguments)
        block = np.empty((size, first.size), first.dtype)
        for i in range(size):
            sample = first if i == 0 else function(rng, *arguments)
            if sample.shape != first.shape:
                raise ValueError
            values = sample.ravel()
            for j in range(len(values)):
                block[i, j] = values[j]
        return block.reshape((size,) + first.shape)  # noqa: RUF005 (numba cannot unpack here)

    loop.compile((numba.typeof(rng), types.intp, numba.typeof(arguments)))
    return loop


def _applying_loop(function: Any, sample: Any, arguments: tuple[Any, ...]) -> tuple[list[str], Any]:
    result = function(sample.copy(), *arguments)
    if hasattr(result, "_fields"):
        names = list(result._fields)

        @numba.njit
        def spread(result: Any, out: Any) -> None:
            j = 0
            for value in numba.literal_unroll(result):
                out[j] = value
                j += 1  # noqa: SIM113 (an unrolled loop cannot be enumerated)

    elif hasattr(result, "keys"):
        names = list(result.keys())
        keys = tuple(names)

        @numba.njit
        def spread(result: Any, out: Any) -> None:
            if len(result) != len(keys):
                raise KeyError
            for j in range(len(keys)):
                out[j] = result[keys[j]]

    else:
        names = ["statistic"]

        @numba.njit
        def spread(result: Any, out: Any) -> None:
            out[0] = result

    @numba.njit(nogil=True)
    def loop(samples: Any, arguments: Any, count: int) -> Any:
        outputs = np.empty((count, len(samples)))
        for i in range(len(samples)):
            spread(function(samples[i], *arguments), outputs[:, i])
        return outputs

    loop(sample[np.newaxis].copy(), arguments, len(names))
    return names, loop
