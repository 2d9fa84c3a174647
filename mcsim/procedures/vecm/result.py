"""The cointegrated VAR, with restrictions and structural breaks."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.declaration import documented
from mcsim.core.errors import InputError, check_known
from mcsim.core.options import integer
from mcsim.data.frames import Data
from mcsim.procedures.common.chi_square import ChiSquareTest, chi_square_fields
from mcsim.procedures.common.options import STARTS
from mcsim.procedures.common.system_data import SystemData
from mcsim.procedures.common.system_fields import fit_fields, label_relations
from mcsim.procedures.common.system_fit import SystemFit, check_status
from mcsim.procedures.vecm.options import VecmOptions
from mcsim.systems.choices import Criterion, Deterministic
from mcsim.systems.information import Information
from mcsim.systems.layout import Block
from mcsim.systems.nonlinear import fit_model

_CAUSALITY_CAVEAT = (
    "The chi-square distribution can fail here. It needs the rows of alpha for the effects, or the rows of "
    "beta for the causes, to be linearly independent (Toda and Phillips 1993). They are not if they are "
    "zero, or outnumber the relations. Test those rows first, by likelihood ratios."
)


@dataclass(frozen=True, eq=False, repr=False)
class VecmFit(SystemFit):
    """The estimates of a vector error-correction model, or cointegrated VAR, which `fit_vecm` returns.

    The model is written out under `fit_vecm`. Each matrix below is a DataFrame. If the model has breaks,
    `rank` and the estimates from `beta` to `omega` are those of the first regime, and `regimes` has those of
    every regime.

    Attributes:

    - `rank`: The number of cointegrating relations.
    - `beta`: The cointegrating vectors, with a column for each relation, numbered from 1. It has a row for
      each variable, and for any constant or trend that is restricted to the relations.
    - `alpha`: The adjustment coefficients, which say how each variable (a row) responds to each relation (a
      column).
    - `short_run`: The other coefficients, with a row for each equation. The columns are the lagged
      differences, the unrestricted deterministic terms and any exogenous series.
    - `alpha_se`, `beta_se`, `short_run_se`: The asymptotic standard errors of those three matrices. One is 0
      if its coefficient is fixed, and nan if that is not identified or if rounding would spoil the figure.
    - `omega`: The covariance matrix of the errors.
    - `regimes`: A tuple with a `Regime` for each regime. It has only one if there are no breaks.
    - `residuals`: The residuals, with a row for each period and a column for each equation.
    - `loglik`: The log-likelihood at the estimates.
    - `n_parameters`: The number of free parameters.
    - `identified`: Whether the normalisation and the restrictions determine alpha and beta uniquely.
    - `converged`: Whether the search for the maximum converged. If not, these are not maximum likelihood
      estimates.
    - `lags`: The order of the VAR in levels.
    - `nobs`: The number of observations in the fit, after those lost to the lags.
    """

    _title = "Vector error-correction model"

    def causality_test(self, cause: Any, effect: Any, *, regime: int | None = None) -> ChiSquareTest:
        """The Wald test that some variables do not Granger-cause others.

        Args:
            cause: A variable's name, or several.
            effect: Another variable's name, or several.
            regime: The regime to test in, from 1. By default all of them.

        Returns:
            A `ChiSquareTest`.

        References:
            Boswijk and Doornik (2003), section 4.5.

        Examples:
            >>> fit = mcsim.fit_vecm(mcsim.read_data("danish", columns=["IBO", "IDE"]), rank=1)
            >>> fit.causality_test("IBO", "IDE").df
            2
        """
        regressors, count = self._data.regressors, len(self.regimes)
        causes, effects = (
            _positions(key, given, regressors.variables)
            for key, given in (("cause", cause), ("effect", effect))
        )
        if set(causes) & set(effects):
            raise InputError("A variable is both a cause and an effect. Keep it in one of the two.", "effect")
        regimes = np.arange(count) if regime is None else np.array([integer("regime", regime, 1, count) - 1])
        columns = np.flatnonzero(np.isin(regressors.sources[: -regressors.p], causes))
        statistic, df = Information(self._fit).wald(regimes, np.array(effects), columns)
        if df == 0:
            raise InputError("The model already fixes these coefficients, so there is nothing to test.")
        named = [", ".join(regressors.variables[i] for i in group) for group in (causes, effects)]
        null = f"no Granger causality from {named[0]} to {named[1]}"
        if regime is not None:
            null += f" in regime {regime}"
        return ChiSquareTest(
            "Wald test",
            null,
            **chi_square_fields(statistic, df),
            _facts=self._data.facts(),
            _notes=[_CAUSALITY_CAVEAT],
        )


@documented(VecmOptions)
def fit_vecm(
    data: Data,
    *,
    rank: int | Sequence[int],
    lags: int | Criterion = 2,
    deterministic: Deterministic = "constant",
    seasonal: int | None = None,
    exog: Data | None = None,
    restrictions: Any = (),
    breaks: Any = (),
    varying: Any = None,
    max_lags: int | None = None,
    starts: int = STARTS,
) -> VecmFit:
    """Estimate a vector error-correction model, or cointegrated VAR, by maximum likelihood.

    The model may have restrictions, and breaks at known dates. Within one regime it is::

        dX[t] = alpha beta' Z[t-1] + sum over i of Gamma[i] dX[t-i] + Phi D[t] + e[t]

    Here `X` holds the variables and `dX` their changes. `Z` is `X` with any constant or trend that is
    restricted to the relations. The `rank` columns of `beta` are the cointegrating vectors, and `alpha` says
    how each variable adjusts to them. The matrices `Gamma` are the short-run coefficients, and i runs from 1
    to `lags - 1`. `D` holds the other deterministic terms and any exogenous series, with the coefficients
    `Phi`, and `e` holds the errors.

    Restrictions are usually equations, such as "beta[LRM] + beta[LRY] = 0". They may also be mappings of
    matrices, such as `{"beta": H}` or `{"R_beta": R, "q_beta": q}`, or functions of alpha and beta that
    return the values that must be 0.

    To make some regimes share a parameter, give `varying` as a mapping. With
    `{"alpha": True, "omega": [1, 2, 1]}`, each of three regimes has its own alpha, and the first and the
    third have the same error covariance.

    Args:
        data: One column for each variable.
        {options}

    Returns:
        A `VecmFit`, with the estimates of each regime, their standard errors and the log-likelihood.

    References:
        Boswijk and Doornik (2003), for restrictions; P. R. Hansen (2001), for breaks.

    Examples:
        >>> data = mcsim.read_data("danish", columns=["LRM", "LRY", "IBO", "IDE"])
        >>> fit = mcsim.fit_vecm(data, rank=1, deterministic="restricted_constant", seasonal=4)
        >>> fit.beta[1].round(2).tolist()
        [1.0, -1.03, 5.21, -4.22, -6.06]
    """
    options = VecmOptions.checked(locals())
    return fit_system(SystemData.ordinary(data, options), options)


def fit_system(system: SystemData, options: VecmOptions) -> VecmFit:
    model = system.model(options.rank, options)
    functions = model.restrictions.functions
    if functions and not model.layout.blocks:
        raise InputError("With rank 0 there is no alpha or beta to restrict. Raise the rank.", "restrictions")
    functions[:] = [functools.partial(_call_on_frames, function) for function in functions]
    return VecmFit(**fit_fields(system, check_status(fit_model(model, system.sample))))


def _call_on_frames(function: Callable[..., Any], block: Block, alpha: Floats, beta: Floats) -> Floats:
    found = function(label_relations(alpha, block.names[: len(alpha)]), label_relations(beta, block.names))
    if np.asarray(found).dtype.kind not in "fiu":
        raise InputError(
            "A function that restricts alpha and beta must return numbers that are to be zero, not "
            f"{found!r}. Write a - b for a == b.",
            "restrictions",
        )
    return np.ravel(found).astype(float)


def _positions(key: str, given: Any, variables: tuple[str, ...]) -> list[int]:
    names = [
        str(name)
        for name in ([given] if isinstance(given, str) or not isinstance(given, Iterable) else given)
    ]
    check_known(names or [""], variables, f"{key} names {{}}, which is not a variable.", key)
    return [variables.index(name) for name in dict.fromkeys(names)]
