"""The bootstrap and the checks of a likelihood ratio, for a simulation and for a user's data alike."""

import functools
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.chi_square import upper_tail
from mcsim.core.progress import Advance
from mcsim.core.pvalues import (
    bootstrap_critical_values,
    bootstrap_pvalue,
    double_bootstrap_critical_values,
    double_bootstrap_pvalue,
)
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_premises import var_caveats, wild_remedy
from mcsim.procedures.rank.premises import stated_rank_caveats
from mcsim.procedures.vecm.options import LrOptions
from mcsim.systems.bias import long_run_bias, without_bias
from mcsim.systems.bootstrap import Statistic, bootstrap
from mcsim.systems.choices import Deterministic
from mcsim.systems.likelihood_ratio import ratios_and_fits_near
from mcsim.systems.model import Fit, Model


class BootstrappedRatio(NamedTuple):
    pvalue: float
    critical_values: dict[float, float]


def bootstrap_ratio(
    fit: Fit,
    ratio: Statistic,
    observed: float,
    resampling: SystemBootstrap,
    advance: Advance = lambda amount: None,
) -> BootstrappedRatio:
    """`ratio` is judged in samples from the restricted `fit`."""
    draws = resampling.run(fit, ratio, advance)
    return BootstrappedRatio(float(bootstrap_pvalue(observed, draws)), bootstrap_critical_values(draws))


def double_bootstrap_ratio(
    fit: Fit,
    general: Model,
    sample: Floats,
    observed: float,
    resampling: SystemBootstrap,
    advance: Advance = lambda amount: None,
) -> BootstrappedRatio:
    """The fast double bootstrap (Davidson and MacKinnon 2007) of the restricted `fit` against the `general`
    model and its `sample`. Each sample from the fit is fitted in turn, and one more is drawn from that fit.

    Both levels draw with the bias taken out of alpha. It is measured once, on the data's own fit.
    """
    refit = ratios_and_fits_near(fit, general, sample)
    bias = long_run_bias(fit, resampling.errors, resampling.rng)
    draw_one = functools.partial(
        bootstrap, statistic=lambda drawn: drawn, draws=1, errors=resampling.errors, rng=resampling.rng
    )

    def both_levels(samples: Floats) -> Floats:
        first, estimates = refit(samples)
        second, fitted = np.full(len(samples), np.nan), np.flatnonzero(~np.isnan(first))
        if len(fitted):
            fits = (without_bias(Fit(fit.model, samples[s], estimates.at(s)), bias) for s in fitted)
            second[fitted] = refit(np.concatenate([draw_one(each) for each in fits]))[0]
        return np.column_stack([first, second])

    first, second = resampling.run(without_bias(fit, bias), both_levels, advance)
    return BootstrappedRatio(
        double_bootstrap_pvalue(observed, first, second), double_bootstrap_critical_values(first, second)
    )


def caveats(
    general: Model, samples: Floats, deterministic: Deterministic, ratios: Floats, df: int, options: LrOptions
) -> list[Caveat]:
    regressors, layout, remedy = (
        general.regressors,
        general.layout,
        wild_remedy(options.draws, options.errors),
    )
    found = var_caveats(regressors, samples, remedy, general.breaks, bool(layout.groups.any()))
    if len(ranks := set(layout.ranks.get("zero", ()))) == 1:
        found += stated_rank_caveats(regressors, samples, deterministic, ranks.pop(), general.breaks)
    # The degrees of freedom that the shortest regime has left, as a share of its rows.
    share = max(1 - len(regressors.columns) / min(general.sizes), 0)
    if not options.draws:
        is_borderline = (upper_tail(ratios, df) <= 0.05) & (upper_tail(share * ratios, df) > 0.05)
        text = "The rejection does not survive a correction for the short sample. Decide with the bootstrap: set draws."
        found.append(Caveat(is_borderline, text))
    elif not options.double:
        text = "The sample, or a regime, is so short that the bootstrap may reject too often. Set double."
        found.append(Caveat(np.full(len(samples), share < 0.5), text))
    return found
