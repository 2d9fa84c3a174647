"""Keyed random streams. The sizes and the key are part of the store's format and must never change."""

import hashlib
import json
from typing import Any

import numpy as np

from mcsim.core.random import generator

# Building a stream costs tens of microseconds, so one serves a block of samples. Methods that draw are slow
# and get one for each small batch, which lets a block be shared among workers.
BLOCK = 512
BATCH = 16
SCHEME = {"version": 1, "bit_generator": "SFC64", "block": BLOCK, "batch": BATCH}


def canonical(value: Any) -> Any:
    """A value in plain JSON types, with 1.0 as 1, so that equal values are spelt alike."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [canonical(item) for item in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value if value is None or isinstance(value, bool | int | float | str) else repr(value)


def digest(value: Any) -> str:
    """128 bits that stand for a value, in hexadecimal."""
    return hashlib.sha256(json.dumps(canonical(value), sort_keys=True).encode()).hexdigest()[:32]


class Streams:
    """The streams of one cell: a function of the seed and the generator's parameters, and nothing else.

    `parameters` leaves out those at their defaults, so that a new optional one changes no stream.
    """

    def __init__(self, seed: int, parameters: dict[str, Any]) -> None:
        key = digest(parameters)
        self._words = [*divmod(seed, 2**32), *(int(key[i : i + 8], 16) for i in range(0, 32, 8))]

    def samples(self, replication: int) -> np.random.Generator:
        """The generator's stream, at the start of the block that holds `replication`."""
        return self._stream(0, replication // BLOCK)

    def methods(self, replication: int) -> np.random.Generator:
        """A method's stream, at the start of the batch that holds `replication`. All methods get the same."""
        return self._stream(1, replication // BATCH)

    def _stream(self, purpose: int, index: int) -> np.random.Generator:
        # Always nine words: a seed sequence cannot tell [1] from [1, 0].
        return generator(np.array([*self._words, purpose, *divmod(index, 2**32)], dtype=np.uint32))
