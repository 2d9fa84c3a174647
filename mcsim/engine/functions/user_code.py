"""Load users' functions, and pack one for a worker that lacks its file."""

import ast
import contextlib
import functools
import importlib
import inspect
import io
import marshal
import os
import sys
import threading
import traceback
import types
from pathlib import Path
from typing import Any

import cloudpickle

from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import PACKAGE, user_path
from mcsim.engine.streams import digest

_folders_added: list[str] = []
_modules_added: set[str] = set()


class Loader:
    """Finds what `file.py:name` or `package.module:name` names. It runs each file once.

    `turn` is the lock that threads hold while they call the plain functions of this study.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.turn = folder, threading.RLock()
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
        path = (self.folder / user_path(where)).resolve()
        if not path.is_file():
            raise InputError(f"There is no file {path}. Paths start from the experiment file's folder.")
        if path not in self._files:
            if not self._files:
                _forget_earlier_studies()
            module = types.ModuleType(f"_mcsim_study_{digest(str(path))[:12]}")
            module.__file__ = str(path)
            sys.modules[module.__name__] = module
            if str(path.parent) not in sys.path:
                sys.path.append(str(path.parent))
                _folders_added.append(str(path.parent))
            before = set(sys.modules)
            # Compiled from the text each time: cached bytecode misses an edit made within the same second.
            try:
                with contextlib.redirect_stdout(sys.stderr):
                    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), module.__dict__)
            finally:
                _modules_added.update(
                    n for n in set(sys.modules) - before if is_users(file_of(sys.modules[n]))
                )
            self._files[path] = module
        return self._files[path]


def _forget_earlier_studies() -> None:
    """Make a study import its own modules afresh: not another study's of that name, nor an older version."""
    for name, module in list(sys.modules.items()):
        is_beside = os.path.dirname(file_of(module)) in _folders_added and not name.startswith(
            ("_mcsim", "__")
        )
        if is_beside or name in _modules_added:
            del sys.modules[name]
    sys.path[:] = [folder for folder in sys.path if folder not in _folders_added]
    _folders_added.clear()
    _modules_added.clear()
    importlib.invalidate_caches()


def unwrapped(function: Any) -> Any:
    """The Python function inside a jitted one."""
    return getattr(function, "py_func", function)


def file_of(module: Any) -> str:
    return str(getattr(module, "__dict__", {}).get("__file__") or "")


@functools.cache
def is_users(file: str) -> bool:
    """Whether a file is the user's own, and not part of Python, mcsim or another installed package."""
    libraries = (f"{PACKAGE}{os.sep}", str(Path(ast.__file__).parent), "<frozen")
    return bool(file) and not file.startswith(libraries) and "-packages" not in file


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle would drop the name of the code's file, which warnings are to point at.
        if isinstance(value, types.CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def pack(function: Any) -> bytes:
    """A function with the user's own modules inside it, so that a worker needs no shared disk."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = {
        module
        for name, module in list(sys.modules.items())
        if inspect.ismodule(module) and module.__name__ == name and name not in registered
        if file_of(module).endswith(".py") and is_users(file_of(module))
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        packed = io.BytesIO()
        _Pickler(packed).dump(function)
        return packed.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
