"""The tests of one null rank on a block of samples, for a simulation and for a user's data alike."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.progress import Advance
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_premises import var_caveats, wild_remedy
from mcsim.procedures.rank import premises
from mcsim.procedures.rank.options import RankOptions
from mcsim.procedures.rank.statistics import MAX_EIGEN, TRACE, Terms
from mcsim.systems.rank import RankStatistics, both_statistics, model_of_rank
from mcsim.systems.regressors import Regressors

# A simulation asks for the same model with every batch.
_model_of_rank = lru_cache(maxsize=8)(model_of_rank)


class Judged(NamedTuple):
    """One statistic of one null rank, by sample."""

    statistics: Floats
    pvalues: Floats


def judge(found: RankStatistics, rank: int, terms: Terms) -> dict[str, Judged]:
    keys, judged = terms.with_trends(found.trace.shape[1] - rank), {}
    for statistic in (TRACE, MAX_EIGEN):
        values, null = getattr(found, statistic.name)[:, rank], statistic.distribution(None, keys)
        judged[statistic.name] = Judged(values, null.pvalue(values))
    return judged


def bootstrap_pvalues(
    regressors: Regressors,
    sample: Floats,
    rank: int,
    bootstrap: SystemBootstrap,
    advance: Advance = lambda amount: None,
) -> Floats:
    """Of the trace and the maximum eigenvalue, in samples from the fit of that rank (Cavaliere, Rahbek and
    Taylor 2012)."""
    statistic = partial(both_statistics, regressors, rank)
    draws = bootstrap.run(_model_of_rank(regressors, rank).fit(sample), statistic, advance)
    return bootstrap_pvalue(statistic(sample[np.newaxis])[0], draws)


def one_draw(regressors: Regressors, sample: Floats, rank: int, bootstrap: SystemBootstrap) -> Floats:
    """Both statistics in one of the samples that `bootstrap_pvalues` draws."""
    fit = _model_of_rank(regressors, rank).fit(sample)
    return bootstrap.once(fit, partial(both_statistics, regressors, rank))


def caveats(
    regressors: Regressors,
    samples: Floats,
    terms: Terms,
    options: RankOptions,
    traces: premises.Traces | None = None,
) -> list[Caveat]:
    """A caller that has the `traces` saves their time."""
    found = [
        *var_caveats(regressors, samples, wild_remedy(options.draws, options.errors)),
        premises.noisy(regressors, samples),
    ]
    if options.draws:
        return found
    traces = traces or premises.trace_tests(regressors, samples, terms)
    return [
        *found,
        *premises.deterministic_caveats(
            regressors, samples, terms.deterministic, options.level, bool(terms.break_fractions), traces
        ),
        premises.short_sample(regressors, traces, options.level),
    ]
