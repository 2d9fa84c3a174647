"""The one decorator that compiles a function, and a cache for it that cannot go stale.

numba's own cache watches only the file that holds a function, so a change in a callee elsewhere would go
unnoticed. Ours is keyed on the source of every mcsim module that the kernel's module imports, however
indirectly, and lives outside the package so that a read-only install works. Machines may share
the cache, so each kind of processor has a folder, and each signature a file, that no other can take.
"""

import contextlib
import functools
import gc
import hashlib
import re
from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba
from llvmlite import binding
from numba.core import caching, compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

from mcsim.core.locations import PACKAGE, cache_folder
from mcsim.core.progress import announce

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^(?:from|import) (mcsim[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, reorder: bool = False, fuse: bool = True, inline: bool = False
) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, reorder: bool = False, fuse: bool = True, inline: bool = False) -> Any:
    """Compile `function`, releasing the GIL. Division by zero gives inf or nan, as in NumPy.

    `reorder` lets sums be reordered, so that a loop over time vectorises: results stay the same bit for
    bit on one processor and differ by rounding between processors. nan and inf keep their meaning.
    `fuse` lets a * b + c be rounded once, where NumPy rounds twice.
    `inline` pastes a tiny helper into its callers.
    """
    if function is None:
        return functools.partial(kernel, reorder=reorder, fuse=fuse, inline=inline)
    if numba.config.DISABLE_JIT:
        return function
    options = {
        "nopython": True,
        "nogil": True,
        "error_model": "numpy",
        "fastmath": ({"contract"} if fuse else set()) | ({"reassoc", "nsz"} if reorder else set()),
        "inline": "always" if inline else "never",
        "no_cfunc_wrapper": True,
    }
    compiled = _Kernel(function, {}, options)
    compiled._cache = _Cache(function)
    return compiled


class _Kernel(CPUDispatcher):
    """What Python calls. Other kernels call a twin, which is spared compiling the conversion of its arguments."""

    def compile(self, signature: Any) -> Any:
        # The compiler makes millions of objects, and searching them for cycles would take a tenth of its time.
        with compiler_lock.global_compiler_lock:
            was_collecting = gc.isenabled()
            gc.disable()
            try:
                return super().compile(signature)
            finally:
                if was_collecting:
                    gc.enable()

    @functools.cached_property
    def _twin(self) -> "_Callee":
        twin = _Callee(self.py_func, {}, self.targetoptions | {"no_cpython_wrapper": True})
        twin._cache = _CalleeCache(self.py_func)
        return twin

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile once more for every constant that is passed, as in zero_lanes(n, 1).
        keywords = {name: unliteral(kind) for name, kind in dict(kws).items()}
        return super().get_call_template(tuple(map(unliteral, args)), keywords)


@functools.cache
def _source(module: str) -> bytes:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@functools.cache
def _stamp(module: str) -> str:
    """A hash of the module and of all that it imports from mcsim."""
    reached, pending = {module}, [module]
    while pending:
        for parent, names in _IMPORT.findall(_source(pending.pop())):
            found = {parent, *(parent + b"." + name for name in re.findall(rb"\w+", names))}
            new = {name.decode() for name in found} - reached
            reached |= new
            pending += new
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for name in sorted(reached):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@functools.cache
def _processor() -> str:
    """The processor that numba compiles for."""
    name, features = numba.config.CPU_NAME or binding.get_host_cpu_name(), numba.config.CPU_FEATURES
    if features is None:
        with contextlib.suppress(RuntimeError):
            features = binding.get_host_cpu_features().flatten()
    return f"{name}-{_short_hash([binding.get_process_triple(), features])}"


def _short_hash(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, file: str) -> None:
        self._function, self._py_file = function, file

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)

    def get_source_stamp(self) -> str:
        return _stamp(self._function.__module__)

    def get_cache_path(self) -> str:
        module = f"{self._function.__module__}-{self.get_source_stamp()}"
        return str(cache_folder() / "kernels" / _processor() / module)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _CalleeCacheImpl(_CacheImpl):
    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"callee-{super().get_filename_base(fullname, abiflags)}"


class _CacheFile(caching.IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        # numba numbers its files without a lock, so two processes could each take the other's code.
        name = self._data_name(int(_short_hash(key), 16))
        self._save_data(name, data)
        self._save_index(self._load_index() | {key: name})


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CacheFile

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would first import its whole compiler, for a third of a second. Code that is already
            # compiled needs only the allocator.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # a damaged cache file
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            announce("Compiling for this processor. It takes some seconds, and is needed only once.")
        return compiled

    def save_overload(self, signature: Any, data: Any) -> None:
        # A full disk should cost a recompilation, not the run.
        with contextlib.suppress(OSError):
            super().save_overload(signature, data)


class _CalleeCache(_Cache):
    """Apart from the kernel's own, since Python would crash on calling this code."""

    _impl_class = _CalleeCacheImpl
