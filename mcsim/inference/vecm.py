"""The cointegrated VAR, with restrictions and structural breaks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, suggest
from mcsim.core.options import integer
from mcsim.inference.chi_square import ChiSquareTest, chi_square_fields
from mcsim.inference.system_data import SystemData
from mcsim.inference.system_fit import DEFAULT_STARTS, SystemFit, checked, fit_fields, labelled
from mcsim.systems.information import Information
from mcsim.systems.layout import Block
from mcsim.systems.nonlinear import fit_model
from mcsim.systems.specification import build_model

_CAUSALITY_CAVEAT = (
    "The chi-square distribution can fail here. It needs the rows of alpha for the effects, or the rows of "
    "beta for the causes, to be linearly independent (Toda and Phillips 1993). They are not if they are "
    "zero, or outnumber the relations. Test those rows first, by likelihood ratios."
)


@dataclass(frozen=True, eq=False, repr=False)
class VecmFit(SystemFit):
    """`alpha` and `beta` have a row for each variable and a column for each relation, numbered from 1;
    `beta` also has rows for restricted terms. With breaks they are the first regime's; see `regimes`."""

    _title = "Vector error-correction model"

    def causality_test(self, cause: Any, effect: Any, *, regime: int | None = None) -> ChiSquareTest:
        """The Wald test that the variables `cause` do not Granger-cause the variables `effect`, in one
        regime (from 1) or in all (Boswijk and Doornik 2003, section 4.5)."""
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
        null = f"no Granger causality from {named[0]} to {named[1]}" + f" in regime {regime}" * (
            regime is not None
        )
        return ChiSquareTest(
            "Wald test",
            null,
            **chi_square_fields(statistic, df),
            _facts=self._data.facts(),
            _notes=[_CAUSALITY_CAVEAT],
        )


def fit_vecm(
    data: Any,
    *,
    rank: Any,
    lags: int | str = 2,
    deterministic: str = "constant",
    seasonal: int | None = None,
    exog: Any = None,
    restrictions: Any = (),
    breaks: Any = (),
    varying: Any = None,
    max_lags: int | None = None,
    starts: int = DEFAULT_STARTS,
) -> VecmFit:
    """Maximum likelihood for dX_t = alpha beta' X*_(t-1) + sum Gamma_i dX_(t-i) + Phi D_t + e_t, with
    restrictions (Boswijk and Doornik 2003) and breaks at known dates (P. R. Hansen 2001).

    rank: the number of relations, or a list with one for each regime.
    lags, deterministic, seasonal, exog, max_lags: as in `rank_test`.
    restrictions: any mix of equations ("beta1[x] + beta1[y] = 0", "alpha[x]@2 = 0"), mappings of matrices
        ({"beta": H}, {"R_beta": R, "q_beta": q}) and functions of alpha and beta that return what must be 0.
    breaks: the first period of each new regime.
    varying: what changes at the breaks, from "alpha", "alpha_scale", "beta", "deterministic", "gamma" and
        "omega"; by default everything. A mapping ties regimes: {"alpha": True, "omega": [1, 2, 1]}.
    starts: how many starts to try where there is no closed form.
    """
    system = SystemData.ordinary(data, lags, max_lags, deterministic, seasonal, exog)
    model = build_model(
        system.regressors, rank, system.break_rows(breaks, varying), varying, restrictions, starts
    )
    system.check_model(model)
    functions = model.restrictions.functions
    if functions and not model.layout.blocks:
        raise InputError("With rank 0 there is no alpha or beta to restrict. Raise the rank.", "restrictions")
    functions[:] = [_on_frames(function) for function in functions]
    return VecmFit(**fit_fields(system, checked(fit_model(model, system.sample))))


def _on_frames(function: Callable[..., Any]) -> Callable[[Block, Floats, Floats], Floats]:
    def values(block: Block, alpha: Floats, beta: Floats) -> Floats:
        found = function(labelled(alpha, block.names[: len(alpha)]), labelled(beta, block.names))
        if np.asarray(found).dtype.kind not in "fiu":
            raise InputError(
                "A function that restricts alpha and beta must return numbers that are to be zero, not "
                f"{found!r}. Write a - b for a == b.",
                "restrictions",
            )
        return np.ravel(found).astype(float)

    return values


def _positions(key: str, given: Any, variables: tuple[str, ...]) -> list[int]:
    names = [
        str(name)
        for name in ([given] if isinstance(given, str) or not isinstance(given, Iterable) else given)
    ]
    for name in (name for name in names or [""] if name not in variables):
        raise InputError(f"{key} names {name!r}, which is not a variable. {suggest(name, variables)}", key)
    return [variables.index(name) for name in dict.fromkeys(names)]
