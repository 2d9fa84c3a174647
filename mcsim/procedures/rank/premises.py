"""Whether the rank that the trace test chooses, or that a user states, can be believed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.chi_square import upper_tail
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.rank.statistics import SHIPPED_TRENDS, TRACE, Terms
from mcsim.systems.choices import Deterministic
from mcsim.systems.columns import orthonormalise
from mcsim.systems.rank import statistics_from_roots, whole_roots
from mcsim.systems.regressors import Regressors

# An unrestricted term's p-values assume that it makes the data trend. These cases restrict it.
_NARROWER: dict[str, tuple[Deterministic, str, str]] = {
    "constant": ("restricted_constant", "const", "drift"),
    "trend": ("restricted_trend", "trend", "quadratic trend"),
}
_TERM_RISK = 0.02
# A stated rank is doubted as too low at the first of these levels, and as too high at the second.
_TOO_LOW_RISK, _TOO_HIGH_RISK = 0.02, 0.04


class Traces(NamedTuple):
    """The trace statistics and their p-values by sample and null rank, with their distribution under each.
    `roots` are what they were computed from."""

    statistics: Floats
    nulls: Sequence[Distribution]
    pvalues: Floats
    roots: Floats

    @classmethod
    def of(cls, statistics: Floats, terms: Terms, roots: Floats) -> Self:
        nulls = terms.nulls(TRACE, statistics.shape[1])
        return cls(statistics, nulls, pvalues_by_rank(statistics, nulls), roots)


def pvalues_by_rank(statistics: Floats, nulls: Sequence[Distribution]) -> Floats:
    """The null rank runs along the last axis."""
    return np.array([null.pvalue(values) for null, values in zip(nulls, statistics.T, strict=True)]).T


def trace_tests(regressors: Regressors, samples: Floats, terms: Terms) -> Traces:
    return _traces_from_roots(regressors, whole_roots(regressors, samples), terms)


def _traces_from_roots(regressors: Regressors, roots: Floats, terms: Terms) -> Traces:
    return Traces.of(statistics_from_roots(regressors, roots).trace, terms, roots)


def first_accepted(pvalues: Floats, level: float) -> Ints:
    """The rank that is chosen, from p-values by null rank along the last axis."""
    return np.logical_and.accumulate(pvalues <= level, axis=-1).sum(axis=-1)


def share_left(regressors: Regressors) -> float:
    """Reinsel and Ahn's (1992) correction of the statistics for a short sample."""
    return 1 - regressors.p * regressors.order / regressors.rows


def deterministic_caveats(
    regressors: Regressors,
    samples: Floats,
    deterministic: Deterministic,
    level: float,
    has_breaks: bool = False,
    traces: Traces | None = None,
) -> list[Caveat]:
    """For the tabulated p-values at frequency zero. A caller that has the `traces` saves their time."""
    trending = "restricted_trend" if has_breaks else "constant"
    if deterministic in ("none", "restricted_constant"):
        return [premises.drifting(samples.mT, regressors.variables, f'Use deterministic = "{trending}".')]
    if deterministic not in _NARROWER:
        return []
    narrower, _, trend = _NARROWER[deterministic]
    traces = traces or trace_tests(regressors, samples, Terms(deterministic))
    if not (traces.pvalues <= level).any():
        return []
    given, applicable = traces.pvalues, _applicable_pvalues(regressors, traces, deterministic, level)
    text = (
        f'The p-values of deterministic = "{deterministic}" assume a {trend}, and these data show none, so they '
        f'reject too often. Use "{narrower}", which gives rank {first_accepted(applicable[0], level)}.'
    )
    return [Caveat(((given <= level) & (applicable > level)).any(axis=1), text)]


def short_sample(regressors: Regressors, traces: Traces, level: float) -> Caveat:
    ranks = first_accepted(traces.pvalues, level)
    # The correction can only undo a rejection.
    tested = max(ranks.max(), 1)
    shrunk = pvalues_by_rank(share_left(regressors) * traces.statistics[:, :tested], traces.nulls[:tested])
    corrected = first_accepted(shrunk, level)
    text = (
        f"The sample is short for so many coefficients, and a correction for that gives rank {corrected[0]}. "
        "Decide with the bootstrap: set draws."
    )
    return Caveat(corrected < ranks, text)


def noisy(regressors: Regressors, samples: Floats) -> Caveat:
    text = (
        "In every series each change tends to undo the last. If they are noisy rather than stationary, too many "
        "relations are found. Compare the rank at more lags."
    )
    # Seasonal dummies and the like explain some changes.
    sources = regressors.sources[regressors.having("deterministic", "exog")]
    terms = regressors.fixed[sources - regressors.p, 1:] / regressors.units[sources, np.newaxis]
    basis, changes = np.ascontiguousarray(terms[np.newaxis]), np.diff(samples.mT)
    orthonormalise(basis)
    return Caveat(premises.alternates(changes - changes @ basis.mT @ basis).all(axis=1), text)


def stated_rank_caveats(
    regressors: Regressors,
    samples: Floats,
    deterministic: Deterministic,
    rank: int,
    breaks: Sequence[int] = (),
) -> list[Caveat]:
    """For a test that takes the rank at frequency zero as known: that it is too low, and too high. A break can
    mislead the trace test, so with `breaks` a doubt must hold in the longest regime too."""
    whole = _doubts_of_rank(regressors, samples, deterministic, rank)
    start, stop = max(pairwise([0, *breaks, regressors.rows]), key=lambda span: span[1] - span[0])
    if not breaks or stop - start < len(regressors.columns):
        return whole
    rows = slice(start, stop + regressors.order)
    longest = _doubts_of_rank(
        replace(regressors, fixed=regressors.fixed[:, rows].copy()), samples[:, rows], deterministic, rank
    )
    return [Caveat(one.raised & other.raised, one.text) for one, other in zip(whole, longest, strict=True)]


def _doubts_of_rank(
    regressors: Regressors, samples: Floats, deterministic: Deterministic, rank: int
) -> list[Caveat]:
    # Simulating a distribution would be too slow for a mere check.
    if not 0 < rank < regressors.p <= SHIPPED_TRENDS:
        return []
    traces = trace_tests(regressors, samples, Terms(deterministic))
    applicable = _applicable_pvalues(regressors, traces, deterministic, _TOO_LOW_RISK)
    is_stationary = premises.looks_stationary(samples.mT).all(axis=1)
    return [
        Caveat(
            is_stationary | (applicable[:, rank] <= _TOO_LOW_RISK),
            f"The rank seems to be higher than {rank}. A common trend that reverts to its mean makes this test reject "
            "too often (Elliott 1998). Check the rank with rank_test.",
        ),
        Caveat(
            traces.pvalues[:, rank - 1] > _TOO_HIGH_RISK,
            f"The evidence for a rank as high as {rank} is weak, and a weak relation makes this test reject too "
            "often. Check the rank with rank_test.",
        ),
    ]


def _applicable_pvalues(
    regressors: Regressors, given: Traces, deterministic: Deterministic, level: float
) -> Floats:
    """By sample and null rank. They restrict an unrestricted term, unless the data call for it at the rank so
    chosen (Johansen 1994)."""
    if deterministic not in _NARROWER:
        return given.pvalues
    case, term, _ = _NARROWER[deterministic]
    narrower = _traces_from_roots(regressors.with_restricted(term), given.roots, Terms(case))
    count, p = given.pvalues.shape
    # The models are the same at full rank, so their traces differ by the likelihood ratio of the term.
    is_needed = np.zeros((count, p + 1), bool)
    is_needed[:, :p] = upper_tail(narrower.statistics - given.statistics, np.arange(p, 0, -1)) <= _TERM_RISK
    chosen = first_accepted(np.maximum(given.pvalues, narrower.pvalues), level)
    return np.where(is_needed[np.arange(count), chosen, np.newaxis], given.pvalues, narrower.pvalues)
