"""The text of a user's function, in a form that is the same under every version of Python."""

import ast
import functools
import inspect
import tokenize
import types
from collections.abc import Iterator
from typing import Any

Definition = ast.FunctionDef | ast.Lambda

_GROWING_METHODS = {"append", "extend", "setdefault"}
# Fields that say nothing about what the code does.
_UNSPELT = {"ctx", "kind", "type_comment", "type_ignores"}


def codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    """A code object and all those nested in it."""
    yield code
    for constant in filter(inspect.iscode, code.co_consts):
        yield from codes_in(constant)


def definition_of(code: types.CodeType) -> Definition | None:
    """None if the text is not to be had, or is not the loaded code because the file was edited since."""
    try:
        tree, compiled = _parsed("".join(inspect.findsource(code)[0]))
    except (OSError, SyntaxError, IndexError, tokenize.TokenError):
        return None
    if code not in compiled:
        return None
    found = [node for node in ast.walk(tree) if isinstance(node, Definition) and _defines(node, code)]
    # The walk reaches a lambda inside another one last.
    return found[-1] if found else None


def spelling(node: Any) -> Any:
    """A tree as nested lists, without docstrings, and without the empty fields that new versions add."""
    if isinstance(node, list):
        return [spelling(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        # Versions cut the plain text of an f-string into different pieces.
        pieces = (part.value if isinstance(part, ast.Constant) else [spelling(part)] for part in node.values)
        return ["f-string", *(item for piece in pieces for item in piece)]  # type: ignore[union-attr]
    if not isinstance(node, ast.AST):
        return node
    fields = {name: spelling(value) for name, value in ast.iter_fields(node) if name not in _UNSPELT}
    return [type(node).__name__, {name: value for name, value in fields.items() if value not in (None, [])}]


def written_names(tree: ast.AST) -> Iterator[str]:
    """What a function itself changes, such as a counter or a cache, is its state and not a constant."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Global | ast.Nonlocal):
            yield from node.names
        elif isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.value, ast.Name):
            is_grown = getattr(node, "attr", "") in _GROWING_METHODS
            if is_grown or isinstance(node.ctx, ast.Store):
                yield node.value.id


def filled_objects(tree: ast.AST, names: dict[str, Any]) -> Iterator[Any]:
    """What a function writes into, as with `out=BUFFER` or `WORK["y"][:] = y`, where `names` shows it."""
    for node in ast.walk(tree):
        is_stored = isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)
        if is_stored or (isinstance(node, ast.keyword) and node.arg == "out"):
            yield _object_at(node.value, names)  # type: ignore[attr-defined]


def _object_at(node: ast.AST, names: dict[str, Any]) -> Any:
    if isinstance(node, ast.Attribute):
        return getattr(_object_at(node.value, names), "__dict__", {}).get(node.attr)
    if isinstance(node, ast.Subscript):
        whole = _object_at(node.value, names)
        return whole.get(getattr(node.slice, "value", None)) if isinstance(whole, dict) else whole
    return names.get(node.id) if isinstance(node, ast.Name) else None


@functools.lru_cache(maxsize=16)
def _parsed(source: str) -> tuple[ast.Module, list[types.CodeType]]:
    return ast.parse(source), list(codes_in(compile(source, "<source>", "exec", dont_inherit=True)))


def _defines(node: Definition, code: types.CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first_line = node.decorator_list[0].lineno if node.decorator_list else node.lineno
        return (node.name, first_line) == (code.co_name, code.co_firstlineno)
    if (code.co_name, code.co_firstlineno) != ("<lambda>", node.lineno):
        return False
    # Lambdas can share a line, so each is known by where its instructions start.
    starts = [(line, column) for line, _, column, end in code.co_positions() if end]
    first, last = (node.body.lineno, node.body.col_offset), (node.end_lineno, node.end_col_offset)
    return bool(starts) and first <= max(starts) <= last and (node.lineno, node.col_offset) <= min(starts)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
