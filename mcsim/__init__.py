"""Monte Carlo studies and critical values for cointegration and structural change.

The names in `__all__` are the public interface; everything in the subpackages is private. Each is imported
on first use, which keeps the command line quick to start.
"""

import importlib
from typing import Any

from mcsim.core.errors import InputError, McsimWarning, RunError
from mcsim.core.version import __version__

_HOMES = {
    "blockwise": "engine.functions.blockwise",
    "bootstrap_test": "inference.bootstrap",
    "critical_value": "inference.pvalues",
    "fit_seasonal_vecm": "inference.seasonal",
    "fit_vecm": "inference.vecm",
    "fmols": "inference.fmols",
    "load": "study.results",
    "lr_test": "inference.likelihood_ratio",
    "pvalue": "inference.pvalues",
    "rank_test": "inference.rank",
    "read_data": "data.read",
    "root_interval": "inference.root",
    "run": "study.run",
    "seasonal_rank_test": "inference.seasonal_rank",
    "slope_interval": "inference.slope",
    "stability_test": "inference.stability",
    "sup_lr_test": "inference.unknown_break",
}

__all__ = ["InputError", "McsimWarning", "RunError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mcsim' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"mcsim.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
