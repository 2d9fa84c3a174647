"""Users' functions dressed as a generator and a method, which is all that the runner knows."""

import contextlib
import copy
import functools
import inspect
import threading
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.engine.functions.blockwise import is_blockwise
from mcsim.engine.functions.caught import place
from mcsim.engine.functions.code_revision import Ingredients
from mcsim.engine.functions.outputs import named_outputs
from mcsim.engine.functions.user_code import pack, unwrapped

_NO_TURNS = contextlib.nullcontext()


class UserFunction:
    """A callable that can travel to a worker. Its first `leading` arguments come from the engine.

    Plain functions may keep buffers between calls, so threads that share one hold `turn` while they call it.
    """

    def __init__(
        self, function: Any, is_generator: bool, turn: Any = _NO_TURNS, blockwise: bool | None = None
    ) -> None:
        self.call, self.is_generator = function, is_generator
        self.blockwise = is_blockwise(function) if blockwise is None else blockwise
        self.is_jitted = hasattr(function, "py_func")
        self.turn = _NO_TURNS if self.is_jitted else turn
        try:
            self.signature = inspect.signature(unwrapped(function))
        except (TypeError, ValueError):
            raise InputError("Its arguments cannot be read. Wrap it in a plain Python function.") from None
        names = list(self.signature.parameters)
        self.leading = 2 if is_generator and self.blockwise else 1
        if len(names) < self.leading:
            wanted = ("rng, size" if self.blockwise else "rng") if is_generator else "sample"
            raise InputError(f"The function must start with the arguments ({wanted}, ...).")
        self.takes_rng = not is_generator and "rng" in names[1:]
        # A generator's stream comes first, unless an argument elsewhere is called rng.
        self.rng_by_name = is_generator and "rng" in names[1:]
        given = names[: self.leading - 1] if self.rng_by_name else names[: self.leading]
        self.parameters = {k: p for k, p in self.signature.parameters.items() if k not in (*given, "rng")}

    @functools.cached_property
    def ingredients(self) -> Ingredients:
        return Ingredients(self.call)

    @functools.cached_property
    def packed(self) -> bytes:
        return pack(self.call)

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.packed, self.is_generator, self.blockwise, self.is_jitted)

    @functools.cached_property
    def loop(self) -> Any:
        """For a jitted function of one sample, a compiled loop over a block; otherwise None."""
        if not self.is_jitted or self.blockwise or self.takes_rng or self.rng_by_name:
            return None
        from mcsim.engine.functions.jitted import CompiledLoop

        return CompiledLoop(self.call)

    def positional(self, arguments: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(arguments.get(name, p.default) for name, p in self.parameters.items())

    @property
    def releases_gil(self) -> bool:
        return self.is_jitted and (self.loop is not None or bool(self.call.targetoptions.get("nogil")))


def _arrived(packed: bytes, is_generator: bool, blockwise: bool, is_jitted: bool) -> UserFunction:
    """A worker compiles a jitted function once, and gives each of its threads a copy of a plain one."""
    return _unpacked(packed, is_generator, blockwise, None if is_jitted else threading.get_ident())


@functools.lru_cache(maxsize=256)
def _unpacked(packed: bytes, is_generator: bool, blockwise: bool, thread: int | None) -> UserFunction:
    return UserFunction(cloudpickle.loads(packed), is_generator, blockwise=blockwise)


@dataclass(frozen=True)
class Failed:
    """Stands in for the sample that a generator could not make."""

    error: Exception


def snapshot(sample: Any) -> Any:
    """A copy that shares nothing with the sample. The usual forms are spared the cost of `deepcopy`."""
    if isinstance(sample, np.ndarray):
        return sample.copy() if sample.dtype.kind != "O" else copy.deepcopy(sample)
    if type(sample) is tuple:
        return tuple(map(snapshot, sample))
    if type(sample) is dict:
        return {key: snapshot(part) for key, part in sample.items()}
    return sample if isinstance(sample, float | int | Failed) else copy.deepcopy(sample)


@dataclass(frozen=True)
class UserDgp:
    function: UserFunction
    arguments: dict[str, Any]

    def draw(self, rng: np.random.Generator, size: int) -> Any:
        """An array, a tuple or dict of arrays, or a list of anything, with `size` samples.

        Each is copied at once, since the function may fill the same object in its next call.
        """
        with self.function.turn:
            if self.function.blockwise:
                try:
                    block = _checked_block(self._call(rng, size), size)
                    # A block is used up before the next call, unless another thread can make that call.
                    return block if threading.current_thread() is threading.main_thread() else snapshot(block)
                except Exception as error:
                    return [Failed(error)] * size
            if self.function.loop is not None:
                state = rng.bit_generator.state
                with contextlib.suppress(Exception):
                    return self.function.loop.draw(rng, size, self.function.positional(self.arguments))
                rng.bit_generator.state = state
            return [self._one(rng) for _ in range(size)]

    def _one(self, rng: np.random.Generator) -> Any:
        try:
            sample = self._call(rng)
            if sample is None:
                raise TypeError("the generator returned None instead of a sample")
            return snapshot(sample)
        except Exception as error:
            return Failed(error)
        finally:
            place.replication += 1

    def _call(self, rng: np.random.Generator, *size: int) -> Any:
        if self.function.rng_by_name:
            return self.function.call(*size, rng=rng, **self.arguments)
        return self.function.call(rng, *size, **self.arguments)


@dataclass(frozen=True)
class UserMethod:
    function: UserFunction
    arguments: dict[str, Any]

    @property
    def is_random(self) -> bool:
        return self.function.takes_rng

    def check(self, design: Design) -> None:
        """A function is found out by calling it."""

    def call(self, samples: list[Any], rng: Any) -> list[Outputs]:
        """The outputs of each sample, or of each block for a block-wise function."""
        function, results = self.function.call, []
        arguments = self.arguments | {"rng": rng} if self.is_random else self.arguments
        with self.function.turn:
            for sample in samples:
                results.append(named_outputs(function(sample, **arguments), self.function.blockwise))
                place.replication += 1
        return results


def _checked_block(block: Any, size: int) -> Any:
    parts = block.values() if isinstance(block, dict) else block if isinstance(block, tuple) else [block]
    if any(len(part) != size for part in parts):
        raise ValueError("a block-wise generator must return `size` samples along the first axis")
    return block
