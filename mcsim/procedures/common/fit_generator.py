"""Fits of a system as the [dgp] section that simulates them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mcsim.core.errors import warn
from mcsim.dgp.fitted import dates_of
from mcsim.dgp.vecm_terms import named_coefficients
from mcsim.systems.bootstrap import ROOT_TOLERANCE, intercepts, lag_matrices, largest_root
from mcsim.systems.model import Fit

if TYPE_CHECKING:
    from mcsim.procedures.common.system_fit import SystemFit


def generator_of(fits: Mapping[str, "SystemFit"]) -> dict[str, Any]:
    """`fits` are models of one data set, by name."""
    data = next(iter(fits.values()))._data
    regressors = data.regressors
    exog = (regressors.columns[c] for c in regressors.having("exog"))
    for name, fit in fits.items():
        if (root := largest_root(fit._fit)) > 1 + ROOT_TOLERANCE:
            warn(
                f"The {name} model is explosive, with a root of modulus {root:.4f}, so its samples may be "
                "unlike the data. Check the rank, the lags and the length of each regime."
            )
    return {
        "kind": "fitted",
        "variables": list(regressors.variables),
        **dates_of(data.frame.index),
        "observed": data.sample.tolist(),
        "exog": {column.name: regressors.fixed[column.source - regressors.p].tolist() for column in exog},
        "models": {name: _in_levels(fit._fit) | {"truth": _truth(fit)} for name, fit in fits.items()},
    }


def _in_levels(fit: Fit) -> dict[str, Any]:
    """In the data's own units."""
    units = fit.model.regressors.units[: fit.model.regressors.p]
    return {
        "breaks": list(map(int, fit.model.breaks)),
        "lags": (lag_matrices(fit) * np.outer(units, 1 / units)).tolist(),
        "omega": (fit.omegas * np.outer(units, units)).tolist(),
        "pools": fit.model.layout.groups.tolist(),
        "intercepts": (intercepts(fit) * units).tolist(),
        "residuals": (fit.residuals * units).tolist(),
    }


def _truth(fit: "SystemFit") -> dict[str, float]:
    """alpha and beta, by the names that the estimators' outputs have."""
    named: dict[str, Any] = {}
    for j, regime in enumerate(fit.regimes):
        is_seasonal = isinstance(regime.alpha, Mapping)
        for frequency in regime.alpha if is_seasonal else [None]:
            alpha, beta = (each[frequency] if is_seasonal else each for each in (regime.alpha, regime.beta))
            number = j if len(fit.regimes) > 1 else None
            named |= named_coefficients(
                alpha.to_numpy(), beta.to_numpy(), list(beta.index), frequency, number
            )
    return {name: float(value) for name, value in named.items() if np.isfinite(value)}
