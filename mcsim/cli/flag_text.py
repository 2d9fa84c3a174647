"""A declared option as a flag, and the flag's text as the value that the procedure's function takes."""

import ast
import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from mcsim.cli.data_options import column_of, spelling_of
from mcsim.core.declaration import REQUIRED, Option, described
from mcsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class _Reader(NamedTuple):
    """`read` gets the flag's text, the data and the flag's name."""

    metavar: str
    is_repeatable: bool
    read: Callable[[Any, "pd.DataFrame", str], Any]


def flag_for(name: str, option: Option) -> inspect.Parameter:
    kind, default, metavar, help = _plain_kind(option), option.default, None, described(option)
    if reader := _READERS.get(option.reads):
        kind, metavar = (list[str] if reader.is_repeatable else str), reader.metavar
        default = default if default is REQUIRED else None
        help += " Repeatable." if reader.is_repeatable else ""
    elif kind is str and default not in (None, REQUIRED):
        default = str(default)
    spellings = [f"--{each.replace('_', '-')}" for each in (option.name, *option.spellings)]
    if kind is bool:
        spellings = [f"{each}/--no-{each[2:]}" for each in spellings]
    annotation = Annotated[kind | None, typer.Option(*spellings, metavar=metavar, help=help)]  # type: ignore[valid-type]
    default = inspect.Parameter.empty if default is REQUIRED else default
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def read_flag(option: Option, given: Any, frame: "pd.DataFrame") -> Any:
    if option.reads:
        return _READERS[option.reads].read(given, frame, option.name.replace("_", "-"))
    return _value_of(given) if isinstance(given, str) else given


def _plain_kind(option: Option) -> Any:
    """An option that may be a word or a number is taken as text."""
    return next((kind for kind in (bool, int, float) if kind in option.kinds and not option.choices), str)


def _read_date(date: str, frame: "pd.DataFrame", key: str) -> Any:
    """The label of a date in any spelling that a file may use. One not found is left for the test to refuse."""
    from mcsim.data.sample import side_of

    within = frame.index[side_of(frame.index, date, f"--{key}") == 0]
    return within[0] if len(within) == 1 else date.strip()


def _read_dates(texts: list[str], frame: "pd.DataFrame", key: str) -> list[Any]:
    dates = (date for item in _items(texts) for date in re.split(r",(?=\s*\d{4}\D)", str(item)))
    return [_read_date(date, frame, key) for date in dates]


def _read_equations(texts: list[str], frame: "pd.DataFrame", key: str) -> list[Any]:
    """With each variable spelt as the frame spells it."""

    def respell(equation: str) -> str:
        return re.sub(r"\[([^][]+)\]", lambda name: f"[{spelling_of(frame, name[1].strip())}]", equation)

    return [respell(item) if isinstance(item, str) else item for item in _items(texts)]


def _read_varying(texts: list[str], frame: "pd.DataFrame", key: str) -> dict[str, Any] | None:
    varying: dict[str, Any] = {}
    for item in _items(texts):
        if isinstance(item, dict):
            varying |= item
        elif "=" in str(item):
            name, _, ties = item.partition("=")
            varying[name.strip()] = _numbers_of(ties)
        else:
            varying |= dict.fromkeys(str(item).replace(",", " ").split(), True)
    return varying or None


def _numbers_of(text: str) -> Any:
    """1, or 2,1,2 as a list, or any list or mapping as Python writes it."""
    return _value_of(f"[{text}]" if "," in text and text.strip()[0] not in "[({" else text)


def _items(texts: list[str]) -> list[Any]:
    """The values of a repeated option, any of which may be a list as Python writes it."""
    values = [_value_of(text) if text.lstrip().startswith(("[", "{")) else text for text in texts]
    return [item for value in values for item in (value if isinstance(value, list) else [value])]


def _value_of(text: str) -> Any:
    """A literal as Python reads it, never running it; a bare word stays text."""
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        if text.lstrip().startswith(("[", "{")):
            raise InputError(
                f"Cannot read {text!r}. Write it as in Python, with quotes round words."
            ) from None
        return text


_READERS = {
    "date": _Reader("DATE", False, _read_date),
    "dates": _Reader("DATE", True, _read_dates),
    "equations": _Reader("EQUATION", True, _read_equations),
    "varying": _Reader("PART", True, _read_varying),
    "file": _Reader("FILE", False, lambda text, frame, key: text),
    "ranks": _Reader("N,N", False, lambda text, frame, key: _numbers_of(text)),
    "columns": _Reader(
        "COLUMN", True, lambda names, frame, key: [column_of(frame, name, key) for name in names]
    ),
}
