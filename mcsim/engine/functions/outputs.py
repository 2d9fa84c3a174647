"""The named numbers and text in whatever a user's method returns."""

import functools
import math
import numbers
import sys
from typing import Any

import numpy as np

from mcsim.core.plugin import Outputs
from mcsim.engine.functions.caught import unheard
from mcsim.engine.functions.elements import elements
from mcsim.engine.functions.user_code import file_of, is_users

# What statsmodels and arch call the vectors that have an element for each coefficient.
_BY_COEFFICIENT = ("params", "bse", "std_errors", "std_err", "tvalues", "pvalues")
_SINGLE = (float, int, str, np.generic)


def named_outputs(result: Any, is_block: bool = False) -> Outputs:
    """A new dict with copies of any arrays, since a function may fill the same ones in its next call."""
    if not hasattr(result, "items"):
        is_bare = isinstance(result, numbers.Number | str | list | np.ndarray | np.generic)
        result = {"statistic": result} if is_bare else _numbers_of(result)
    outputs: Outputs = {}
    for name, value in result.items():
        if isinstance(value, _SINGLE) or not (isinstance(value, list | tuple) or hasattr(value, "shape")):
            outputs[name] = value
        else:
            outputs |= elements(str(name), value, is_block)
    return outputs


def _numbers_of(result: Any) -> Outputs:
    names = [*getattr(result, "_fields", ()), *getattr(result, "__dict__", ())]
    found = {name: getattr(result, name) for name in names if not name.startswith("_")}
    kinds = numbers.Real | np.bool_ | (np.ndarray if isinstance(result, tuple) else float)
    outputs = {name: value for name, value in found.items() if isinstance(value, kinds)}
    if not isinstance(result, tuple) and not (outputs and _is_users(type(result).__module__)):
        outputs = _computed_numbers(result) | outputs
    if not outputs:
        raise TypeError(f"a method must return a dict of numbers, or one number, not {type(result).__name__}")
    return outputs


@functools.cache
def _is_users(module: str) -> bool:
    return module == "__main__" or module not in sys.modules or is_users(file_of(sys.modules[module]))


def _computed_numbers(result: Any) -> Outputs:
    """Libraries compute a result's numbers when asked. Those that do not apply raise, warn or are nan."""
    outputs: Outputs = {}
    with unheard():
        for name in (name for name in dir(result) if not name.startswith("_")):
            try:
                value = getattr(result, name)
            except Exception:
                continue
            shape = getattr(value, "shape", None)
            if name in _BY_COEFFICIENT and shape is not None and len(shape) == 1:
                terms = getattr(value, "index", range(len(value)))
                outputs |= {f"{name}[term={term}]": x for term, x in zip(terms, value, strict=True)}
            elif isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind == "f":
                outputs[name] = value.item()
            elif isinstance(value, numbers.Real | np.bool_):
                outputs[name] = value
    return {name: value for name, value in outputs.items() if not math.isnan(value)}
