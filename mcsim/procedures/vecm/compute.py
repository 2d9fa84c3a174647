"""The bootstrap of a likelihood ratio, for a simulation and for a user's data alike."""

import functools
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.progress import Advance
from mcsim.core.pvalues import (
    bootstrap_critical_values,
    bootstrap_pvalue,
    double_bootstrap_critical_values,
    double_bootstrap_pvalue,
)
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.systems.bias import long_run_bias, without_bias
from mcsim.systems.bootstrap import Statistic, bootstrap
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
