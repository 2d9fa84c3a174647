"""Which module knows the null distribution of each statistic."""

import importlib
import inspect
from typing import Any

from mcsim.core.errors import InputError, suggest
from mcsim.core.options import choice

# Each module has `distribution(statistic, n, *, keys...)`, whose result has `pvalue` and `critical_value`.
FAMILIES = {
    "supf": "stability",
    "meanf": "stability",
    "lc": "stability",
    "trace": "rank",
    "max_eigen": "rank",
    "seasonal_trace": "seasonal_rank",
}


def null_distribution(statistic: str, n: int | None, keys: dict[str, Any]) -> Any:
    statistic = choice("statistic", statistic, FAMILIES)
    function = importlib.import_module(f"mcsim.distributions.{FAMILIES[statistic]}").distribution
    taken = {k: p for k, p in inspect.signature(function).parameters.items() if p.kind is p.KEYWORD_ONLY}
    for key in (key for key in keys if key not in taken):
        raise InputError(
            f"The distribution of {statistic} does not depend on {key}. {suggest(key, taken)}", key
        )
    for key in (key for key, p in taken.items() if p.default is p.empty and key not in keys):
        raise InputError(f"The distribution of {statistic} depends on {key}. Give it.", key)
    return function(statistic, n, **keys)
