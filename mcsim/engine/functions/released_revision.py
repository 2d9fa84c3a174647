"""The hash that release 1.0.0 gave a user's function, by which its stores and fingerprints are recognised.

Nothing here may change. It depends on the version of Python, which is why `code_revision.py` replaces it.
"""

import ast
import contextlib
import functools
import importlib.util
import inspect
import textwrap
import tokenize
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mcsim.engine.functions.source_text import codes_in
from mcsim.engine.functions.user_code import file_of, is_users, unwrapped
from mcsim.engine.streams import digest

# How far to look into another library's objects, such as a frozen distribution and its arguments.
_LIBRARY_DEPTH = 2


def released_revision(function: Any) -> str:
    """A hash of a function and of the user's functions and constants that it uses, ignoring comments."""
    return digest(list(_ingredients(function, {}, 0)))[:16]


def _ingredients(value: Any, seen: dict[int, Any], depth: int) -> Iterator[Any]:
    """`depth` counts the libraries' objects that `value` lies inside."""
    value, is_root = unwrapped(value), not seen
    if isinstance(value, np.ndarray):
        yield digest(value)
    elif value is None or isinstance(value, bool | int | float | complex | str | bytes | np.generic | range):
        yield value
    elif isinstance(value, set | frozenset):
        yield sorted(map(digest, value))
    elif id(value) in seen or inspect.ismodule(value):
        return
    else:
        seen[id(value)] = value  # kept alive, so that its id is not reused
        if isinstance(value, types.FunctionType) and (is_root or is_users(value.__code__.co_filename)):
            yield from _function_ingredients(value, seen)
            return
        yield getattr(value, "__name__", None) if callable(value) else type(value).__name__
        parts, is_library = _parts(value)
        for part in parts if depth + is_library <= _LIBRARY_DEPTH else ():
            yield from _ingredients(part, seen, depth + is_library)


def _parts(value: Any) -> tuple[list[Any], bool]:
    """What an object is made of, and whether it is another library's."""
    if isinstance(value, dict):
        return [part for pair in value.items() for part in pair], False
    if isinstance(value, list | tuple):
        return list(value), False
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords], False
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__], False
    if callable(getattr(type(value), "to_numpy", None)):
        return [digest([value.to_numpy(), *map(list, getattr(value, "axes", ()))])], False
    kind = value if isinstance(value, type) else type(value)
    attributes = dict(getattr(value, "__dict__", {}))
    methods = [f for f in vars(kind).values() if inspect.isfunction(f) and is_users(f.__code__.co_filename)]
    # A library's private attributes are mostly caches, which change as the object is used.
    shown = [item for name, item in attributes.items() if not name.startswith("__" if methods else "_")]
    return [*methods, *shown, attributes.get("__wrapped__")], not methods


def _function_ingredients(function: types.FunctionType, seen: dict[int, Any]) -> Iterator[Any]:
    codes = list(codes_in(function.__code__))
    tree, is_faithful = _syntax_of(function.__code__)
    if is_faithful:
        yield _without_docstrings(tree)
        yield from _imported_sources(tree)
    else:
        # Bytecode differs between versions of Python, so it is only the fallback.
        for code in codes:
            yield [code.co_code.hex(), code.co_names, [c for c in code.co_consts if not inspect.iscode(c)]]
    names, state = sorted({name for code in codes for name in code.co_names}), set(_written_names(tree))
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    outer = {name: function.__globals__[name] for name in names if name in function.__globals__}
    outer |= {name: cell.cell_contents for name, cell in cells}
    used = [value for name, value in outer.items() if name not in state or inspect.ismodule(value)]
    for module in [value for value in used if inspect.ismodule(value) and is_users(file_of(value))]:
        used += [vars(module)[name] for name in names if name in vars(module)]
    for value in (*used, function.__defaults__, function.__kwdefaults__):
        yield from _ingredients(value, seen, 0)


def _syntax_of(code: types.CodeType) -> tuple[ast.AST, bool]:
    """A function's text, and whether that is the very code that is loaded. The file may have been edited
    since, and lambdas can share a line."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
        return tree, code.co_name != "<lambda>" and code in _compiled("".join(inspect.findsource(code)[0]))
    except (OSError, SyntaxError, IndexError, tokenize.TokenError):
        return ast.Pass(), False


@functools.lru_cache(maxsize=16)
def _compiled(source: str) -> list[types.CodeType]:
    return list(codes_in(compile(source, "<source>", "exec", dont_inherit=True)))


def _without_docstrings(tree: ast.AST) -> str:
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:] or [ast.Pass()]
    return ast.unparse(tree)


def _imported_sources(tree: ast.AST) -> Iterator[str]:
    """The user's modules that a function imports only when it is called."""
    names = [alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    for name in names:
        with contextlib.suppress(ImportError, ValueError, SyntaxError, OSError):
            origin = getattr(importlib.util.find_spec(name), "origin", None) or ""
            if origin.endswith(".py") and is_users(origin):
                yield _without_docstrings(ast.parse(Path(origin).read_bytes()))


def _written_names(tree: ast.AST) -> Iterator[str]:
    """What a function itself changes, such as a counter or a cache, is its state and not a constant."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            yield from node.names
        elif isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.value, ast.Name):
            is_grown = getattr(node, "attr", "") in ("append", "extend", "setdefault")
            if is_grown or isinstance(node.ctx, ast.Store):
                yield node.value.id
