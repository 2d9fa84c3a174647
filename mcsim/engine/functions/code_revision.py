"""Tell when a user's function has changed, in the same way under every version of Python."""

import argparse
import array
import ast
import contextlib
import dataclasses
import datetime
import enum
import functools
import hashlib
import importlib.util
import inspect
import numbers
import random
import re
import sys
import types
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mcsim.engine.functions.source_text import (
    codes_in,
    definition_of,
    filled_objects,
    spelling,
    written_names,
)
from mcsim.engine.functions.user_code import file_of, is_users, unwrapped
from mcsim.engine.streams import digest

# How far to look into another library's objects, such as a frozen distribution and its arguments.
_LIBRARY_DEPTH = 2
# A constant that is computed on import may differ in its last bits between machines.
_BITS_KEPT = 36
_GENERATED_METHOD = re.compile(r"__(init|new|repr|eq|hash|lt|le|gt|ge|setattr|delattr)__")
_SEEDING = re.compile(r"(\w+_)?seed|default_rng|RandomState|random_state|Generator|Random|PRNGKey")
_CLOCK = re.compile(r"(time|perf_counter|process_time|thread_time|monotonic)(_ns)?|default_timer|timeit|now")


class Ingredients:
    """A function's text, and that of the user's functions, classes and constants that it uses.

    `random_generators` are those among the constants.
    """

    def __init__(self, function: Any) -> None:
        self.random_generators: list[Any] = []
        self._found: list[Any] = []
        self._buffers: set[int] = set()
        self._words: set[str] = set()
        self._seen: dict[int, Any] = {}
        self._add(function)

    @property
    def revision(self) -> str:
        """A hash that ignores comments, docstrings and layout."""
        return digest(self._found)[:16]

    @functools.cached_property
    def mentions_seeding(self) -> bool:
        """Whether the code names a way to start a random generator. That alone is no fault."""
        return any(map(_SEEDING.fullmatch, self._words))

    @functools.cached_property
    def mentions_clock(self) -> bool:
        return any(map(_CLOCK.fullmatch, self._words))

    def _add(self, value: Any, depth: int = 0) -> None:
        """`depth` counts the libraries' objects that `value` lies inside."""
        value, is_root = unwrapped(value), not self._seen
        if isinstance(value, enum.Enum):
            self._found.append(value.name)
            self._add(value.value, depth)
        elif isinstance(value, np.ndarray) and id(value) in self._buffers:
            self._found.append(value.shape)
        elif isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
            self.random_generators.append(value)
        elif isinstance(value, float | np.ndarray | np.generic):
            self._add_array(np.asarray(value), depth)
        elif value is None or isinstance(value, int | str | bytes | range):
            self._found.append(value)
        elif isinstance(value, numbers.Number | datetime.date | datetime.timedelta | re.Pattern | slice):
            self._found.append(str(value))
        elif isinstance(value, set | frozenset):
            self._found.append(sorted(Ingredients(item).revision for item in value))
        elif id(value) not in self._seen and not inspect.ismodule(value):
            self._seen[id(value)] = value  # kept alive, so that its id is not reused
            if inspect.isfunction(value) and (is_root or is_users(value.__code__.co_filename)):
                self._add_function(value)
            elif (parts := _contents(value)) is not None:
                self._add_each([len(parts), *parts], depth)
            elif depth < _LIBRARY_DEPTH:
                self._add_each(_library_parts(value), depth + 1)

    def _add_each(self, values: list[Any], depth: int = 0) -> None:
        for value in values:
            self._add(value, depth)

    def _add_array(self, values: Any, depth: int) -> None:
        if values.dtype.kind == "f":
            mantissas, exponents = np.frexp(values.astype(float))
            values = np.ldexp(np.round(mantissas * 2.0**_BITS_KEPT), exponents - _BITS_KEPT)
        if values.dtype.kind == "O":
            self._add_each(values.ravel().tolist(), depth)
        else:
            self._found.append([values.shape, hashlib.sha256(values.tobytes()).hexdigest()])

    def _add_function(self, function: types.FunctionType) -> None:
        codes, state = list(codes_in(function.__code__)), set()
        if (tree := definition_of(function.__code__)) is not None:
            self._found += [spelling(tree), *map(spelling, _modules_imported_by(tree))]
            state = set(written_names(tree))
        else:
            # Bytecode differs between versions of Python, so it is only for code that has no file.
            for code in codes:
                self._found += [code.co_code.hex(), code.co_names]
                self._add_each([constant for constant in code.co_consts if not inspect.iscode(constant)])
        names = sorted({name for code in codes for name in code.co_names if not _is_pythons(name)})
        keywords = [word for code in codes for c in code.co_consts if isinstance(c, tuple) for word in c]
        self._words.update(map(str, [*names, *keywords]))
        outer = {name: function.__globals__[name] for name in names if name in function.__globals__}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # not assigned yet
                outer[name] = cell.cell_contents
        self._buffers.update(map(id, filled_objects(tree, outer)) if tree else ())
        for name, value in sorted(outer.items()):
            if inspect.ismodule(value) and is_users(file_of(value)):
                self._add_each([vars(value)[inner] for inner in names if inner in vars(value)])
            elif name not in state:
                self._add(value)
            elif _is_users_class(type(value)):
                self._add(type(value))
        self._add_each([function.__defaults__, function.__kwdefaults__])


def _contents(value: Any) -> list[Any] | None:
    """What a container, or a class or object of the user's, is made of. None for a library's object."""
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, list | tuple | deque | array.array):
        return list(value)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property | functools.cached_property):
        return [value.fget if isinstance(value, property) else value.func]
    if callable(getattr(type(value), "to_numpy", None)):
        return [value.to_numpy(), *map(np.asarray, getattr(value, "axes", ()))]
    if isinstance(value, type):
        return _class_contents(value) if _is_users_class(value) else [value.__name__]
    if _is_users_class(type(value)) or isinstance(value, types.SimpleNamespace | argparse.Namespace):
        names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
        return [type(value), {name: getattr(value, name, None) for name in names if not _is_pythons(name)}]
    return None


def _is_pythons(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _is_users_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    return module is None or kind.__module__ == "__main__" or is_users(file_of(module))


def _class_contents(kind: type) -> list[Any]:
    """Only what its author wrote, since what Python adds to a class differs between versions."""
    parts = [kind.__name__, *filter(_is_users_class, kind.__bases__), getattr(kind, "_fields", None)]
    parts.append(getattr(kind, "_field_defaults", None))
    is_dataclass = dataclasses.is_dataclass(kind)
    if is_dataclass:
        parts += [[field.name, field.default, field.default_factory] for field in dataclasses.fields(kind)]
    if issubclass(kind, enum.Enum):
        parts += list(kind)
    for name, member in sorted(vars(kind).items()):
        if inspect.isfunction(member):
            file = member.__code__.co_filename
            if is_users(file) and not (is_dataclass and file[0] == "<" and _GENERATED_METHOD.fullmatch(name)):
                parts.append(member)
        elif not (name.startswith("_") and name.endswith("_")) and not isinstance(member, kind):
            parts += [name, member]
    return parts


def _library_parts(value: Any) -> list[Any]:
    attributes = getattr(value, "__dict__", {})
    home = type(value).__module__
    name = getattr(value, "__name__", None) if callable(value) else None
    if home.partition(".")[0] in sys.stdlib_module_names:
        return [name, attributes.get("__wrapped__")]
    # One that the library itself made, such as scipy.stats.norm, holds nothing of the user's.
    if any(value is member for member in vars(sys.modules[home]).values()):
        return [name or type(value).__name__]
    lasting = [item for key, item in sorted(attributes.items()) if not _is_cache(type(value), key)]
    return [name or type(value).__name__, *lasting, attributes.get("__wrapped__")]


def _is_cache(kind: type, attribute: str) -> bool:
    """Whether it may change as the object is used, as most private ones do."""
    return attribute.startswith("_") or isinstance(getattr(kind, attribute, None), functools.cached_property)


def _modules_imported_by(tree: ast.AST) -> list[ast.Module]:
    """The user's modules that a function imports only when it is called."""
    names = [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    modules = []
    for name in names:
        with contextlib.suppress(ImportError, ValueError, SyntaxError, OSError):
            origin = getattr(importlib.util.find_spec(name), "origin", None) or ""
            if origin.endswith(".py") and is_users(origin):
                modules.append(ast.parse(Path(origin).read_bytes()))
    return modules
