"""The mark that tells the engine that a user's function handles many replications in one call."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_MARK = "_mcsim_blockwise"


def blockwise(function: Function) -> Function:
    """Declare that a generator or method works on a block of replications, the first axis of its arrays.

    A generator is then called as `function(rng, size, **parameters)` and returns `size` samples. A method is
    called as `function(samples, **parameters)` and returns a dict of arrays with a value for each sample.

    Args:
        function: The generator or the method.

    Returns:
        The same function, marked.

    References:
        The page docs/own-functions.md.

    Examples:
        >>> @mcsim.blockwise
        ... def noise(rng, size):
        ...     return rng.standard_normal((size, 50))
        >>> study = {"seed": 1, "replications": 100, "dgp": noise, "methods": {"adf": "unit_root"}}
        >>> mcsim.run(study, out="results/noise", backend="serial").complete
        True
    """
    setattr(function, _MARK, True)
    return function


def is_blockwise(function: Any) -> bool:
    return any(getattr(f, _MARK, False) for f in (function, getattr(function, "py_func", None)))
