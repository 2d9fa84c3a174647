"""Tell when a user's function has changed."""

import ast
import functools
import inspect
import textwrap
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcsim.engine.streams import digest
from mcsim.engine.user_code import file_of, is_users, unwrapped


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
        if is_root or is_users(value.__code__.co_filename):
            yield from _function_ingredients(value, seen)
    elif not isinstance(value, types.ModuleType):
        seen.add(id(value))
        kind = value if isinstance(value, type) else type(value)
        for member in vars(kind).values():
            if isinstance(member, types.FunctionType) and is_users(member.__code__.co_filename):
                yield from _ingredients(member, seen)
                yield from _ingredients(getattr(value, "__dict__", None), seen)


def _function_ingredients(function: types.FunctionType, seen: set[int]) -> Iterator[Any]:
    codes, state = list(_codes(function.__code__)), set()
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and ast.get_docstring(node):
                node.body = node.body[1:] or [ast.Pass()]
        state = set(_written_names(tree))
        yield ast.unparse(tree)
    except (OSError, SyntaxError):
        for code in codes:
            yield [code.co_code.hex(), code.co_names, [c for c in code.co_consts if not inspect.iscode(c)]]
    names = sorted({name for code in codes for name in code.co_names})
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    outer = {name: function.__globals__[name] for name in names if name in function.__globals__}
    outer |= {name: cell.cell_contents for name, cell in cells}
    used = [value for name, value in outer.items() if name not in state or inspect.ismodule(value)]
    for module in [value for value in used if inspect.ismodule(value) and is_users(file_of(value))]:
        used += [vars(module)[name] for name in names if name in vars(module)]
    for value in (*used, function.__defaults__, function.__kwdefaults__):
        yield from _ingredients(value, seen)


def _written_names(tree: ast.AST) -> Iterator[str]:
    """What a function itself changes, such as a counter or a cache, is its state and not a constant."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            yield from node.names
        elif isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.value, ast.Name):
            is_grown = getattr(node, "attr", "") in ("append", "extend", "setdefault")
            if is_grown or isinstance(node.ctx, ast.Store):
                yield node.value.id


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in filter(inspect.iscode, code.co_consts):
        yield from _codes(constant)
