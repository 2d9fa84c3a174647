"""A run of samples from any generator, in the form that each method needs."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.engine.functions.user_functions import Failed, snapshot


class Samples:
    """`values` is an array, a tuple or dict of arrays, or a list; its first axis is the replication."""

    def __init__(self, values: Any, is_built_in: bool = False) -> None:
        self._values, self._is_built_in = values, is_built_in

    def __len__(self) -> int:
        values = tuple(self._values.values()) if isinstance(self._values, dict) else self._values
        return len(values[0] if isinstance(values, tuple) else values)

    def between(self, start: int, stop: int) -> "Samples":
        return Samples(_each(self._values, lambda part: part[start:stop]), self._is_built_in)

    @property
    def values_each(self) -> int:
        """Roughly how many numbers one sample holds."""
        first = self._values[0]
        return sum(getattr(part, "size", 1) for part in (first if isinstance(first, tuple) else [first]))

    @property
    def has_failures(self) -> bool:
        return isinstance(self._values, list) and any(isinstance(one, Failed) for one in self._values)

    def raise_failure(self) -> None:
        """Raise the generator's error, if the first sample has one."""
        if isinstance(self._values, list) and isinstance(self._values[0], Failed):
            raise self._values[0].error

    @functools.cached_property
    def array(self) -> Floats:
        """For built-in methods: floats of shape (samples, rows, columns)."""
        if self._is_built_in:
            return self._values
        if isinstance(self._values, np.ndarray):
            block = self._values
        else:
            block = np.stack([_as_columns(sample) for sample in self.each()])
        block = np.ascontiguousarray(block[..., np.newaxis] if block.ndim == 2 else block, dtype=float)
        if block.ndim != 3:
            raise TypeError("a built-in method needs each sample as a series, or as rows by columns")
        if not np.isfinite(block).all():
            raise ArithmeticError("the sample has a missing or infinite value")
        return block

    def block(self) -> Any:
        """For users' block-wise functions: a copy, which they are free to alter."""
        values = self._values
        if self._is_built_in and values.shape[2] == 1:
            values = values[:, :, 0]
        if not isinstance(values, list):
            return _each(values, np.array)
        if isinstance(values[0], tuple):
            return tuple(map(np.stack, zip(*values, strict=True)))
        if isinstance(values[0], dict):
            return {key: np.stack([sample[key] for sample in values]) for key in values[0]}
        return np.stack(values)

    def each(self, as_blocks: bool = False) -> list[Any]:
        """For users' functions that go sample by sample: a copy of each, bare or as a block of one."""
        if as_blocks:
            return [self.between(i, i + 1).block() for i in range(len(self))]
        if isinstance(self._values, list):
            return list(map(snapshot, self._values))
        block = self.block()
        if isinstance(block, np.ndarray):
            return list(block)
        return [_each(block, lambda part, i=i: part[i]) for i in range(len(self))]

    def numbers(self) -> list[Floats]:
        """All the numbers that can be found in each sample, to compare samples of any form."""
        return list(map(_numbers_in, self._values if isinstance(self._values, list) else self.each()))


def _numbers_in(sample: Any, depth: int = 0) -> Floats:
    if isinstance(sample, Failed | str) or depth > 3:
        return np.empty(0)
    if hasattr(sample, "__array__") or isinstance(sample, int | float):
        values = np.asarray(sample)
        if values.dtype.kind in "fiub":
            return values.astype(float, copy=False).ravel()
        sample = values.ravel().tolist()
    elif not isinstance(sample, list | tuple):
        sample = (sample if isinstance(sample, Mapping) else getattr(sample, "__dict__", {})).values()
    return np.concatenate([np.empty(0), *(_numbers_in(part, depth + 1) for part in sample)])


def _each(values: Any, change: Any) -> Any:
    if isinstance(values, dict):
        return {key: change(part) for key, part in values.items()}
    return tuple(map(change, values)) if isinstance(values, tuple) else change(values)


def _as_columns(sample: Any) -> Floats:
    """Rows by columns, with a column that is called y in front."""
    if isinstance(sample, Mapping) or hasattr(sample, "columns"):
        sample = tuple(sample[name] for name in sorted(sample, key=lambda name: name not in ("y", "Y")))
    is_columns = isinstance(sample, tuple) or (isinstance(sample, list) and np.size(sample[0]) > len(sample))
    return np.column_stack(sample) if is_columns else np.asarray(sample, dtype=float)
