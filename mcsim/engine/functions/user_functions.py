"""Users' functions dressed as a generator and a method, which is all that the runner knows."""

import contextlib
import functools
import inspect
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.engine.functions.blockwise import is_blockwise
from mcsim.engine.functions.user_code import pack, unpack, unwrapped


class UserFunction:
    """A callable that can travel to a worker. Its first `leading` arguments come from the engine."""

    def __init__(self, function: Any, is_generator: bool, blockwise: bool | None = None) -> None:
        self.call, self.is_generator = function, is_generator
        self.blockwise = is_blockwise(function) if blockwise is None else blockwise
        self.is_jitted = hasattr(function, "py_func")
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
        given = names[: self.leading - self.rng_by_name]
        self.parameters = {k: p for k, p in self.signature.parameters.items() if k not in (*given, "rng")}

    @functools.cached_property
    def packed(self) -> bytes:
        return pack(self.call)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.packed, self.is_generator, self.blockwise)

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


@functools.lru_cache(maxsize=64)
def _rebuilt(packed: bytes, is_generator: bool, blockwise: bool) -> UserFunction:
    return UserFunction(unpack(packed), is_generator, blockwise)


@dataclass(frozen=True)
class Failed:
    """Stands in for the sample that a generator could not make."""

    error: Exception


@dataclass(frozen=True)
class UserDgp:
    function: UserFunction
    arguments: dict[str, Any]

    def draw(self, rng: np.random.Generator, size: int) -> Any:
        """An array, a tuple or dict of arrays, or a list of anything, with `size` samples."""
        if self.function.blockwise:
            try:
                return _checked_block(self._call(rng, size), size)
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
        except Exception as error:
            return Failed(error)
        # A function may hand back the same buffer each time.
        return sample.copy() if isinstance(sample, np.ndarray) else sample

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

    def call(self, sample: Any, rng: Any) -> Outputs:
        """The outputs of one sample, or of a block for a block-wise function."""
        stream = {"rng": rng} if self.is_random else {}
        return _named(self.function.call(sample, **stream, **self.arguments))


def _named(result: Any) -> Outputs:
    if type(result) is dict:
        return result
    if isinstance(result, numbers.Number | np.ndarray | np.generic):
        return {"statistic": result}
    if hasattr(result, "items"):
        return dict(result.items())
    # A named tuple, or a library's result object: its public numbers.
    names = [*getattr(result, "_fields", ()), *getattr(result, "__dict__", ())]
    found = {name: getattr(result, name) for name in names if not name.startswith("_")}
    kinds = numbers.Real | np.bool_ | (np.ndarray if isinstance(result, tuple) else float)
    if outputs := {name: value for name, value in found.items() if isinstance(value, kinds)}:
        return outputs
    raise TypeError(f"a method must return a dict of numbers, or one number, not {type(result).__name__}")


def _checked_block(block: Any, size: int) -> Any:
    parts = block.values() if isinstance(block, dict) else block if isinstance(block, tuple) else [block]
    if any(len(part) != size for part in parts):
        raise ValueError("a block-wise generator must return `size` samples along the first axis")
    return block
