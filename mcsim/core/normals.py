"""NumPy's standard normals, bit for bit, in about 60% of the time of `rng.standard_normal()` in a kernel.

numba calls the bit generator through a pointer for every number. Here the four words of SFC64 stay in registers,
and the ziggurat's first test (Marsaglia and Tsang 2000), which 98.5% of draws pass, is made on the spot. Every
other draw, and every draw from another bit generator, is left to numba.
"""

import ctypes
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.core.types.misc import CPointer
from numba.extending import intrinsic
from numba.np.random._constants import ki_double, wi_double
from numba.np.random.distributions import random_standard_normal

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel

# The lowest eight bits of a random word choose a layer of the ziggurat, and the ninth the sign.
_WIDTHS = np.concatenate([wi_double, -wi_double])
_LIMITS = np.concatenate([ki_double, ki_double]).astype(np.int64)
_CHOICE, _MAGNITUDE = np.uint64(2**9 - 1), np.uint64(2**52 - 1)
_UNROLLED = 4
_SFC64_STEP = "mcsim_sfc64_step"


def _address_of_sfc64_step() -> int:
    """Kernels know SFC64 by the function that steps it. Should NumPy ever move its words, nothing will match."""
    bits = np.random.SFC64(0)
    words = (ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address)
    is_as_expected = list(words) == bits.state["state"]["state"].tolist()
    return int(ctypes.cast(bits.ctypes.next_uint64, ctypes.c_void_p).value or 1) if is_as_expected else 1


# The address differs between processes, so cached kernels must refer to it by name.
binding.add_symbol(_SFC64_STEP, _address_of_sfc64_step())


def _fields(context: Any, builder: Any, kind: Any, bits: Any) -> Any:
    return cgutils.create_struct_proxy(kind)(context, builder, value=bits)


@intrinsic
def _is_sfc64(typing: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        step = _fields(context, builder, bits, values[0]).fnptr_next_uint64
        known = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), []), _SFC64_STEP
        )
        return builder.icmp_unsigned("==", step, builder.ptrtoint(known, step.type))

    return types.boolean(bits), build


@intrinsic
def _words_of(typing: Any, bits: Any) -> Any:
    """A pointer to the generator's own state."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _fields(context, builder, bits, values[0]).state_address
        return builder.inttoptr(address, context.get_value_type(signature.return_type))

    return CPointer(types.uint64)(bits), build


@kernel
def fill_normals(rng: np.random.Generator, out: Floats) -> None:
    """Fill the vector `out` as `rng.standard_normal(out=out)` would, and leave `rng` in the same state."""
    bits = rng.bit_generator
    if not _is_sfc64(bits):
        for i in range(len(out)):
            out[i] = random_standard_normal(bits)
        return
    filled = _fill_while_easy(_words_of(bits), out, 0, None)
    while filled < len(out):
        out[filled] = random_standard_normal(bits)
        filled = _fill_while_easy(_words_of(bits), out, filled + 1, None)


@kernel(fuse=False)
def fill_walk(rng: np.random.Generator, out: Floats) -> None:
    """The running sums of what `fill_normals` gives. Made while drawing, they take almost no time."""
    bits, filled, level = rng.bit_generator, np.int64(0), 0.0
    while filled < len(out):
        out[filled] = level + random_standard_normal(bits)
        filled += 1
        if _is_sfc64(bits):
            filled = _fill_while_easy(_words_of(bits), out, filled, out[filled - 1])
        level = out[filled - 1]


@kernel(fuse=False)
def _fill_while_easy(words: Any, out: Floats, start: Any, origin: float | None) -> np.int64:
    """Put normals, or their running sums from `origin`, in out[start:]. Stop before a draw that fails the
    ziggurat's first test, or near the end, and return the first empty place."""
    a, b, c, counter = words[0], words[1], words[2], words[3]
    i, value = np.uint64(start), 0.0 if origin is None else origin
    while i + np.uint64(_UNROLLED) <= np.uint64(len(out)):
        for _ in range(_UNROLLED):
            word = a + b + counter
            choice, magnitude = word & _CHOICE, np.int64((word >> 9) & _MAGNITUDE)
            if magnitude >= _LIMITS[choice]:
                words[0], words[1], words[2], words[3] = a, b, c, counter
                return np.int64(i)
            normal = magnitude * _WIDTHS[choice]
            value = normal if origin is None else value + normal
            out[i] = value
            a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word
            counter += np.uint64(1)
            i += np.uint64(1)
    words[0], words[1], words[2], words[3] = a, b, c, counter
    return np.int64(i)
