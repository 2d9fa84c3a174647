"""An output that is an array, a Series or a DataFrame, as one output for each element: irf[h=3]."""

import functools
import itertools
import json
import numbers
import re
from typing import Any

import numpy as np

from mcsim.core.plugin import Outputs
from mcsim.engine.limits import MAX_ELEMENTS
from mcsim.engine.source import parse_setting

# The keys of axes that have no name of their own, by the number of axes.
ELEMENT = "element"
_UNNAMED = {1: (ELEMENT,), 2: ("row", "column")}
_SYNTAX = re.compile(r"[,=\[\]]")


def elements(name: str, value: Any, is_block: bool) -> Outputs:
    """In a block the first axis is the replication. What holds a single value keeps its plain name."""
    array, first = np.array(value, dtype=object if _holds_text(value) else None), int(is_block)
    shape = array.shape[first:]
    if (size := int(np.prod(shape))) == 1:
        return {name: array}
    if not 0 < size <= MAX_ELEMENTS:
        raise TypeError(f"the output {name!r} has {size:,} elements, and may have from 1 to {MAX_ELEMENTS:,}")
    if hasattr(value, "axes"):
        axes = tuple((tuple(axis.names), tuple(axis)) for axis in value.axes[first:])
    else:
        axes = tuple(((None,), range(length)) for length in shape)  # type: ignore[misc]
    columns = array.reshape(len(array), size).T if is_block else array.ravel().tolist()
    return dict(zip(_names(name, axes), columns, strict=True))


def _holds_text(value: Any) -> bool:
    """NumPy would turn the numbers beside it, and a nan, into text too."""
    return isinstance(value, list | tuple) and any(isinstance(item, str) for item in value)


@functools.lru_cache(maxsize=256)
def _names(name: str, axes: tuple[tuple[Any, Any], ...]) -> list[str]:
    """Each axis is the names of its levels, and its labels."""
    given = [level for levels, _ in axes for level in levels]
    spare = _UNNAMED.get(len(given), [f"axis{i}" for i in range(len(given))])
    keys = [re.sub(r"\W+", "_", level) if level and isinstance(level, str) else "" for level in given]
    keys = [key if key and keys.count(key) == 1 else other for key, other in zip(keys, spare, strict=True)]
    labels = [[each if len(levels) > 1 else (each,) for each in own] for levels, own in axes]
    # An output that has keys already, as irf[shock=1] does, gains more.
    start = f"{name[:-1]}," if re.search(r"\[\w+=.*\]$", name) else f"{name}["
    names = [
        start + ",".join(f"{k}={_spelt(x)}" for k, x in zip(keys, itertools.chain(*place), strict=True)) + "]"
        for place in itertools.product(*labels)
    ]
    if len(set(names)) < len(names):
        raise TypeError(f"the index of the output {name!r} repeats a label")
    return names


def _spelt(label: Any) -> str:
    """So that the tables read back the same label. Text that would be misread is a quoted TOML string."""
    if isinstance(label, bool | np.bool_):
        return str(label).lower()
    if isinstance(label, numbers.Real):
        return str(label)
    text = str(label)
    if text and not _SYNTAX.search(text) and parse_setting(f"key={text}")[1] == text:
        return text
    return _SYNTAX.sub(lambda mark: f"\\u{ord(mark[0]):04x}", json.dumps(text, ensure_ascii=False))
