"""Load users' functions, tell when one has changed, and pack one for a worker that lacks its file."""

import ast
import functools
import importlib
import inspect
import sys
import textwrap
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import PACKAGE
from mcsim.engine.streams import digest


class Loader:
    """Finds what `file.py:name` or `package.module:name` names. It runs each file once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[Path, types.ModuleType] = {}

    def load(self, reference: str) -> Any:
        where, _, name = reference.rpartition(":")
        try:
            found: Any = self._run_file(where) if where.endswith(".py") else importlib.import_module(where)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if where in frame.filename]
            line = f" at line {frames[-1].lineno}" if frames else ""
            raise InputError(
                f"Importing {where} failed{line}: {type(error).__name__}: {error}. "
                "Correct it, or install what is missing."
            ) from None
        for part in name.split("."):
            if not callable(getattr(found, part, None)):
                names = [key for key in dir(found) if callable(getattr(found, key)) and key[0] != "_"]
                raise InputError(f"{where} has no function {part!r}. {suggest(part, names)}")
            found = getattr(found, part)
        return found

    def _run_file(self, where: str) -> types.ModuleType:
        path = (self._folder / where).resolve()
        if not path.is_file():
            raise InputError(f"There is no file {path}. Paths start from the experiment file's folder.")
        if path not in self._files:
            module = types.ModuleType(f"_mcsim_study_{digest(str(path))[:12]}")
            module.__file__ = str(path)
            sys.modules[module.__name__] = module
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))
            # Compiled from the text each time: cached bytecode misses an edit made within the same second.
            exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
            self._files[path] = module
        return self._files[path]


def unwrapped(function: Any) -> Any:
    """The Python function inside a jitted one."""
    return getattr(function, "py_func", function)


def code_revision(function: Any) -> str:
    """A hash of a function and of the user's functions and constants that it uses, ignoring comments."""
    return digest(list(_ingredients(function, set(), is_root=True)))[:16]


def _ingredients(value: Any, seen: set[int], is_root: bool = False) -> Iterator[Any]:
    value = unwrapped(value)
    if isinstance(value, np.ndarray):
        yield digest(value)
    elif value is None or isinstance(value, bool | int | float | complex | str | bytes | np.generic):
        yield value
    elif id(value) in seen:
        return
    elif isinstance(value, dict | list | tuple):
        seen.add(id(value))
        for item in (part for pair in value.items() for part in pair) if isinstance(value, dict) else value:
            yield from _ingredients(item, seen)
    elif isinstance(value, functools.partial):
        for part in (value.func, value.args, value.keywords):
            yield from _ingredients(part, seen, is_root)
    elif isinstance(value, types.MethodType):
        yield from _ingredients(value.__func__, seen, is_root)
        yield from _ingredients(value.__self__, seen)
    elif isinstance(value, types.FunctionType):
        seen.add(id(value))
        if is_root or _is_users(value.__code__.co_filename):
            yield from _function_ingredients(value, seen)
    elif not isinstance(value, types.ModuleType):
        seen.add(id(value))
        kind = value if isinstance(value, type) else type(value)
        for member in vars(kind).values():
            if isinstance(member, types.FunctionType) and _is_users(member.__code__.co_filename):
                yield from _ingredients(member, seen)
                yield from _ingredients(getattr(value, "__dict__", None), seen)


def _function_ingredients(function: types.FunctionType, seen: set[int]) -> Iterator[Any]:
    codes = list(_codes(function.__code__))
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and ast.get_docstring(node):
                node.body = node.body[1:] or [ast.Pass()]
        yield ast.unparse(tree)
    except (OSError, SyntaxError):
        for code in codes:
            yield [code.co_code.hex(), code.co_names, [c for c in code.co_consts if not inspect.iscode(c)]]
    names = sorted({name for code in codes for name in code.co_names})
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    for module in [value for value in used if inspect.ismodule(value) and _is_users(_file_of(value))]:
        used += [vars(module)[name] for name in names if name in vars(module)]
    for value in (*used, function.__defaults__, function.__kwdefaults__):
        yield from _ingredients(value, seen)


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in filter(inspect.iscode, code.co_consts):
        yield from _codes(constant)


def _file_of(module: Any) -> str:
    return str(getattr(module, "__dict__", {}).get("__file__") or "")


def _is_users(file: str) -> bool:
    """Whether a file is the user's own, and not part of Python, mcsim or another installed package."""
    libraries = (str(PACKAGE / "x")[:-1], str(Path(ast.__file__).parent), "<frozen")
    return bool(file) and not file.startswith(libraries) and "-packages" not in file


def pack(function: Any) -> bytes:
    """A function with the user's own modules inside it, so that a worker needs no shared disk."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = {
        module
        for name, module in list(sys.modules.items())
        if inspect.ismodule(module) and module.__name__ == name and name not in registered
        if _file_of(module).endswith(".py") and _is_users(_file_of(module))
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@functools.lru_cache(maxsize=64)
def unpack(packed: bytes) -> Any:
    """Once for each worker, so that a jitted function is compiled once."""
    return cloudpickle.loads(packed)
