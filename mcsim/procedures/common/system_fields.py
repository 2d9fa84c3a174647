"""From a system's estimates to the fields of its result. Labels and standard errors wait until they are read."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, warn
from mcsim.core.status import OK
from mcsim.procedures.common.deferred import deferred
from mcsim.procedures.common.system_data import SystemData
from mcsim.procedures.common.system_fit import Regime
from mcsim.systems.digits import ROUNDING
from mcsim.systems.information import Information, StandardErrors, is_well_conditioned
from mcsim.systems.model import Fit


def fit_fields(
    system: SystemData, fit: Fit, parts: dict[str, Fit] | None = None, joint: Fit | None = None
) -> dict[str, Any]:
    """The fields of a `SystemFit`. alpha and beta come from `parts` if there are any. `fit` then takes them
    as known, so the short run's standard errors come from the `joint` fit."""
    parts, order = parts or {}, system.regressors.order
    tables = _Tables(fit, list(parts.values()) or [fit], joint or fit)
    try:
        is_accurate = tables.has_accurate_errors()
    except np.linalg.LinAlgError:
        raise InputError(f"The cointegrating vectors cannot be normalised. {ROUNDING}") from None
    if not is_accurate:
        warn(f"Some standard errors are left out, as nan. {ROUNDING}")
    parameters = [tables.parameters(j) for j in range(len(fit.model.spans))]
    regimes = (
        Regime(
            **own, start=system.labels[order + start], end=system.labels[order + stop - 1], nobs=stop - start
        )
        for own, (start, stop) in zip(parameters, fit.model.spans, strict=True)
    )
    return parameters[0] | {
        "regimes": tuple(regimes),
        "loglik": float(fit.estimates.loglik),
        "n_parameters": fit.n_parameters + sum(part.model.space.dimension for part in parts.values()),
        "identified": deferred(tables.is_identified),
        "converged": all(part.estimates.status == OK for part in (fit, *parts.values())),
        "lags": order,
        "nobs": system.regressors.rows,
        "_data": system,
        "_fit": fit,
        "_parts": parts,
    }


def label_relations(values: Floats | None, rows: list[str] | pd.Index) -> pd.DataFrame:
    """A matrix with a column for each relation, numbered from 1 as in restrictions."""
    values = np.zeros((len(rows), 0)) if values is None else values + 0.0
    return pd.DataFrame(values, rows, pd.RangeIndex(1, values.shape[1] + 1, name="relation"))


class _Tables:
    """The labelled matrices of each regime. `parts` give the long run, and `joint` the short run's errors."""

    def __init__(self, fit: Fit, parts: list[Fit], joint: Fit) -> None:
        self.fit, self.parts, self.joint = fit, parts, joint
        self.regressors, self.ranks = fit.model.regressors, fit.model.layout.ranks
        self._sources = list(dict.fromkeys([*parts, joint]))

    def parameters(self, regime: int) -> dict[str, Any]:
        return {
            "rank": self._by_frequency({frequency: ranks[regime] for frequency, ranks in self.ranks.items()}),
            "alpha": deferred(self._long_run, "alpha", regime),
            "beta": deferred(self._long_run, "beta", regime),
            "alpha_se": deferred(self._long_run_errors, "alpha", regime),
            "beta_se": deferred(self._long_run_errors, "beta", regime),
            "short_run": deferred(self._short_run, regime),
            "short_run_se": deferred(self._short_run_errors, regime),
            "omega": deferred(self._omega, regime),
        }

    def is_identified(self) -> bool:
        return all(Information(part).is_identified for part in self.parts)

    def has_accurate_errors(self) -> bool:
        """They are computed now only if that is in doubt."""
        if all(map(is_well_conditioned, self._sources)):
            return True
        return all(errors.is_accurate for errors in self._errors.values())

    @cached_property
    def _errors(self) -> dict[Fit, StandardErrors]:
        return {fit: Information(fit).standard_errors() for fit in self._sources}

    @cached_property
    def _names(self) -> pd.Index:
        return pd.Index(self.regressors.variables)

    def _long_run(self, matrix: str, regime: int) -> Any:
        found = {}
        for part in self.parts:
            for block in part.model.layout.blocks:
                if block.regime == regime:
                    alpha, beta = part.model.matrices(part.point, block)
                    found[block.frequency] = alpha if matrix == "alpha" else beta
        return self._label_long_run(matrix, found)

    def _long_run_errors(self, matrix: str, regime: int) -> Any:
        found = {
            block.frequency: errors
            for part in self.parts
            for block, errors in zip(
                part.model.layout.blocks, getattr(self._errors[part], matrix), strict=True
            )
            if block.regime == regime
        }
        return self._label_long_run(matrix, found)

    def _label_long_run(self, matrix: str, found: dict[str, Floats]) -> Any:
        """`found` lacks the frequencies of rank 0."""
        frames = {}
        for frequency in self.ranks:
            rows = self._names if matrix == "alpha" else self.regressors.beta_rows(frequency)
            frames[frequency] = label_relations(found.get(frequency), rows)
        return self._by_frequency(frames)

    def _by_frequency(self, values: dict[str, Any]) -> Any:
        return values["zero"] if len(self.ranks) == 1 else values

    def _short_run(self, regime: int) -> pd.DataFrame:
        return self._label_short_run(self.fit.coefficients[regime] * self.regressors.coefficient_units)

    def _short_run_errors(self, regime: int) -> pd.DataFrame:
        return self._label_short_run(self._errors[self.joint].coefficients[regime])

    def _label_short_run(self, coefficients: Floats) -> pd.DataFrame:
        columns = self.regressors.having("gamma", "deterministic", "exog")
        labels = pd.Index([self.regressors.columns[c].name for c in columns])
        return pd.DataFrame(coefficients[:, columns], self._names, labels)

    def _omega(self, regime: int) -> pd.DataFrame:
        units = self.regressors.units[: self.regressors.p]
        return pd.DataFrame(self.fit.omegas[regime] * np.outer(units, units), self._names, self._names)
