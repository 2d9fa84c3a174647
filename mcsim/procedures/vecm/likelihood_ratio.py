"""The likelihood-ratio test of one fitted system within another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.declaration import documented
from mcsim.core.errors import InputError
from mcsim.core.progress import progress
from mcsim.core.random import Seed
from mcsim.procedures.common.chi_square import ChiSquareTest, chi_square_fields
from mcsim.procedures.common.premises import issue
from mcsim.procedures.common.result import HypothesisTest
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_fit import SystemFit
from mcsim.procedures.vecm.compute import bootstrap_ratio, caveats, double_bootstrap_ratio
from mcsim.procedures.vecm.options import LrOptions
from mcsim.systems.choices import Resampling
from mcsim.systems.likelihood_ratio import SHORTFALL, embed, ratio_near
from mcsim.systems.model import Fit
from mcsim.systems.nonlinear import fit_model

_TOO_FEW_DRAWS = (
    "With these draws the double bootstrap could not reject at the 5% level, however large the statistic. "
    "Raise draws."
)


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(ChiSquareTest):
    """The test of a restricted fit of a system against a more general one, which `lr_test` returns.

    It has the attributes of a `ChiSquareTest`, and those below. Its `statistic` is twice the difference
    between the log-likelihoods. Its `pvalue` always comes from the chi-square distribution, even if there was
    a bootstrap.

    Attributes:

    - `bootstrap_pvalue`: The p-value from the bootstrap, or None without one.
    - `bootstrap_critical_values`: The bootstrap's critical values by level, or None without one.
    - `double`: Whether those two come from the fast double bootstrap.
    - `draws`: The number of bootstrap samples, which is 0 without a bootstrap.
    - `seed`: The seed that repeats the bootstrap when given as `rng`. It is None without a bootstrap, or if
      `rng` was a Generator.
    - `warnings`: A list with the text of each warning that the call gave.
    """

    bootstrap_pvalue: float | None
    bootstrap_critical_values: dict[float, float] | None
    draws: int
    double: bool
    seed: int | None
    warnings: list[str]

    def _rows(self) -> list[HypothesisTest]:
        if self.bootstrap_pvalue is None or self.bootstrap_critical_values is None:
            return super()._rows()
        name = "Double bootstrap" if self.double else "Bootstrap"
        row = HypothesisTest(
            name, self.null, self.statistic, self.bootstrap_pvalue, self.bootstrap_critical_values
        )
        return [*super()._rows(), row]

    def to_frame(self) -> pd.DataFrame:
        extra = {"bootstrap_pvalue": self.bootstrap_pvalue} if self.draws else {}
        return super().to_frame().assign(df=self.df, **extra)


@documented(LrOptions)
def lr_test(
    restricted: SystemFit,
    general: SystemFit,
    *,
    draws: int = 0,
    errors: Resampling = "iid",
    double: bool = False,
    rng: Seed = None,
) -> LikelihoodRatioTest:
    """Test a restricted fit of a cointegrated VAR against a more general one, by their likelihood ratio.

    The two fits must have the same data and rank, and the restricted model must be a special case of the
    general one. Fits that are not nested in this way are refused. The degrees of freedom are the difference
    between their numbers of free parameters. If you set `draws`, the p-value is also bootstrapped from the
    restricted fit.

    Args:
        restricted: A result of `fit_vecm` or of `fit_seasonal_vecm`.
        general: Another, which contains it.
        {options}

    Returns:
        A `LikelihoodRatioTest`, with the chi-square p-value and any from the bootstrap.

    References:
        Boswijk and Doornik (2003); P. R. Hansen (2001); Davidson and MacKinnon (2007), for `double`.

    Examples:
        >>> data = mcsim.read_data("danish", columns=["LRM", "LRY", "IBO", "IDE"])
        >>> unit_elasticity = mcsim.fit_vecm(data, rank=1, restrictions=["beta[LRM] + beta[LRY] = 0"])
        >>> test = mcsim.lr_test(unit_elasticity, mcsim.fit_vecm(data, rank=1))
        >>> test.df, round(test.pvalue, 2)
        (1, 0.88)
    """
    options = LrOptions.checked(locals())
    options.check_draws()
    resampling = SystemBootstrap.of(options)
    _check_same_data(restricted, general)
    null, other = _compared(restricted, general)
    start, df = embed(null, other.model, other.sample), other.n_parameters - null.n_parameters
    if start is None or df <= 0:
        _refuse(null, other, is_nested=start is not None)
    troubles = []
    if not (restricted.converged and general.converged):
        troubles.append("A fit did not converge, so the statistic may be wrong.")
    if other.estimates.loglik < null.estimates.loglik - SHORTFALL:
        troubles.append(
            "The general fit had stopped at a local maximum, so the test refits it from the restricted one."
        )
        other = fit_model(other.model, other.sample, start)
    statistic = max(2 * float(other.estimates.loglik - null.estimates.loglik), 0.0)
    pvalue, critical_values = None, None
    if resampling.draws:
        with progress("Bootstrapping the likelihood ratio", resampling.draws) as advance:
            if options.double:
                # Each draw is refitted and drawn from, so a fit of one frequency serves as it stands.
                found = double_bootstrap_ratio(
                    null, other.model, other.sample, statistic, resampling, advance
                )
            else:
                ratio = ratio_near(null, other.model, other.sample)
                found = bootstrap_ratio(restricted._fit, ratio, statistic, resampling, advance)
        pvalue, critical_values = found
    if options.double and critical_values and np.isinf(critical_values[0.05]):
        troubles.append(_TOO_FEW_DRAWS)
    doubts = caveats(
        other.model, other.sample[np.newaxis], general._data.deterministic, np.array([statistic]), df, options
    )
    facts = {key: general._data.facts()[key] for key in ("Variables", "Sample")}
    for name, fit in (("Restricted", null), ("General", other)):
        facts[name] = f"log-likelihood {fit.estimates.loglik:.4f}, {fit.n_parameters} free parameters"
    return LikelihoodRatioTest(
        "likelihood-ratio test",
        "the restricted model",
        **chi_square_fields(statistic, df),
        _facts=facts | resampling.facts(),
        _notes=[_advice(options)],
        bootstrap_pvalue=pvalue,
        bootstrap_critical_values=critical_values,
        draws=resampling.draws,
        double=options.double,
        seed=resampling.seed,
        warnings=issue(doubts, [*troubles, *resampling.caveats]),
    )


def _advice(options: LrOptions) -> str:
    note = "The chi-square test rejects too often in short samples or regimes, at times far too often."
    if not options.draws:
        return (
            f"{note} Confirm a rejection with the bootstrap: set draws, and double too if a regime is short."
        )
    if not options.double:
        return f"{note} Where a regime is short the bootstrap does too, though less: set double."
    return note


def _check_same_data(restricted: Any, general: Any) -> None:
    if not isinstance(restricted, SystemFit) or type(restricted) is not type(general):
        raise InputError("lr_test compares two results of fit_vecm, or two of fit_seasonal_vecm.")
    ours, theirs = restricted._data, general._data
    if ours.regressors.variables != theirs.regressors.variables:
        raise InputError(
            "The fits differ in their variables, or in the order of them. Fit both to one table."
        )
    if restricted.nobs != general.nobs:
        raise InputError(
            f"The fits use {restricted.nobs} and {general.nobs} observations. Fit the same periods; to "
            "compare lags, drop the first rows of the data for the model with fewer."
        )
    rows = min(len(ours.sample), len(theirs.sample))
    exog = [
        {data.regressors.columns[c].name: fit.values[:, c] for c in data.regressors.having("exog")}
        for data, fit in ((ours, restricted._fit), (theirs, general._fit))
    ]
    pairs = [(exog[0][name], exog[1][name]) for name in exog[0].keys() & exog[1].keys()]
    if not all(
        np.array_equal(one, other) for one, other in [(ours.sample[-rows:], theirs.sample[-rows:]), *pairs]
    ):
        raise InputError("The fits are to different data, so their likelihoods cannot be compared.")


def _compared(restricted: SystemFit, general: SystemFit) -> tuple[Fit, Fit]:
    """For fits of one frequency at a time, the one frequency at which they differ."""
    if not restricted._parts and not general._parts:
        return restricted._fit, general._fit
    if restricted._parts and general._parts:
        pairs = list(zip(restricted._parts.values(), general._parts.values(), strict=True))
        differing = [(a, b) for a, b in pairs if abs(a.estimates.loglik - b.estimates.loglik) > SHORTFALL]
        if len(differing) <= 1:
            return (differing or pairs)[0]
    raise InputError(
        "Fits with method='separate' can be compared only with each other, with the same breaks, and only "
        "if they differ at one frequency. Use method='joint' for both."
    )


def _refuse(null: Fit, other: Fit, is_nested: bool) -> None:
    if is_nested:
        raise InputError(
            "The fits are the same model: the restrictions only normalise it, so nothing is left to test."
        )
    if other.n_parameters < null.n_parameters:
        raise InputError(
            "The first fit has more parameters than the second, so it is not nested in it. Give the "
            "restricted fit first."
        )
    raise InputError(
        "The fits are not nested: the general model cannot reproduce the restricted one. It must have all of "
        "that model's terms, let vary whatever varies there, and impose no restriction that the other lacks."
    )
