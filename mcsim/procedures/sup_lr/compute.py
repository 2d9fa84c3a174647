"""The sup-LR test of one sample, for a simulation and for a user's data alike."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.core.status import OK
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_premises import var_caveats, wild_remedy
from mcsim.procedures.rank.premises import stated_rank_caveats
from mcsim.procedures.sup_lr.options import SupLrOptions
from mcsim.regression.trimming import trimmed_rows
from mcsim.systems.bootstrap import Statistic
from mcsim.systems.likelihood_ratio import break_path
from mcsim.systems.model import Fit, Model
from mcsim.systems.regressors import Regressors
from mcsim.systems.specification import build_model

# At each date, besides the start from the fit without a break.
_STARTS = 2


class Search(NamedTuple):
    """The model without a break, those with one at the `first` and at the `last` of the `dates`, and these."""

    restricted: Model
    first: Model
    last: Model
    dates: Ints


def search_of(regressors: Regressors, options: SupLrOptions) -> Search:
    rank, restrictions = options.rank, options.restrictions
    restricted = build_model(regressors, rank, [], (), restrictions, _STARTS)
    if restricted.restrictions.functions:
        raise InputError("sup_lr_test takes only linear restrictions. Write equations.", "restrictions")
    edge = trimmed_rows(regressors.rows, options.trim, "truncated")
    dates = np.arange(edge, regressors.rows - edge + 1)
    try:
        first, last = (
            build_model(regressors, rank, [date], options.varying, restrictions, _STARTS)
            for date in dates[[0, -1]]
        )
    except InputError as error:
        raise (
            error if error.key else InputError(f"{error} A larger trim lengthens the regimes.", "trim")
        ) from None
    if first.n_parameters == restricted.n_parameters:
        raise InputError(
            "Nothing in varying is free to change in this model. List something that is.", "varying"
        )
    return Search(restricted, first, last, dates)


def bootstrap_maxima(
    fit: Fit, search: Search, resampling: SystemBootstrap, advance: Advance = lambda amount: None
) -> Floats:
    """The largest ratio in each sample from the `fit` without a break."""
    return resampling.run(fit, largest_near(fit, search, advance))


def largest_near(fit: Fit, search: Search, advance: Advance = lambda amount: None) -> Statistic:
    """The statistic for bootstrap samples like the fit's own."""
    general = search.first.with_precision(False)

    def largest(samples: Floats) -> Floats:
        found = np.full(len(samples), np.nan)
        for s, sample in enumerate(samples):
            if (null := search.restricted.fit(sample, fit.estimates.systems)).estimates.status == OK:
                found[s] = np.fmax.reduce(break_path(null, general, search.dates))
            advance(1)
        return found

    return largest


def caveats(sample: Floats, search: Search, path: Floats, options: SupLrOptions) -> list[Caveat]:
    """With a break at the likeliest date, since one that is left out would trip every check."""
    date, layout = search.dates[np.nanargmax(path)], search.first.layout
    remedy = wild_remedy(options.draws, options.errors)
    regressors, samples = layout.regressors, sample[np.newaxis]
    # The bootstrap stands a rank that is too low, but not one that is too high.
    too_high = stated_rank_caveats(regressors, samples, options.deterministic, options.rank, [date])[1:]
    return [*var_caveats(regressors, samples, remedy, [date], bool(layout.groups.any())), *too_high]
