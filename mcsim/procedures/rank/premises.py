"""Whether the rank that the trace test chooses, or that a user states, can be believed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.chi_square import upper_tail
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.rank.statistics import TRACE, Terms
from mcsim.systems.choices import Deterministic
from mcsim.systems.rank import rank_statistics
from mcsim.systems.regressors import Regressors

# An unrestricted term's p-values assume that it makes the data trend. These cases restrict it.
_NARROWER: dict[str, tuple[Deterministic, str, str]] = {
    "constant": ("restricted_constant", "const", "drift"),
    "trend": ("restricted_trend", "trend", "quadratic trend"),
}
_TERM_RISK = 0.02
# A stated rank is doubted as too low at the first of these levels, and as too high at the second.
_TOO_LOW_RISK, _TOO_HIGH_RISK = 0.02, 0.04
# Beyond this the distributions would have to be simulated, which is too slow for a mere check.
_SHIPPED_TRENDS = 12


def first_accepted(pvalues: Floats, level: float) -> Ints:
    """The rank that is chosen, from p-values by null rank along the last axis."""
    return np.cumprod(pvalues <= level, axis=-1).sum(axis=-1)


def share_left(regressors: Regressors) -> float:
    """Reinsel and Ahn's (1992) correction of the statistics for a short sample."""
    return 1 - regressors.p * regressors.order / regressors.rows


def deterministic_caveats(
    regressors: Regressors,
    samples: Floats,
    deterministic: Deterministic,
    level: float,
    has_breaks: bool = False,
) -> list[Caveat]:
    """For the tabulated p-values at frequency zero."""
    trending = "restricted_trend" if has_breaks else "constant"
    if deterministic in ("none", "restricted_constant"):
        return [premises.drifting(samples.mT, regressors.variables, f'Use deterministic = "{trending}".')]
    if deterministic not in _NARROWER:
        return []
    narrower, _, trend = _NARROWER[deterministic]
    given, applicable = _pvalues_given_and_applicable(regressors, samples, deterministic, level)
    text = (
        f'The p-values of deterministic = "{deterministic}" assume a {trend}, and these data show none, so they '
        f'reject too often. Use "{narrower}", which gives rank {first_accepted(applicable[0], level)}.'
    )
    return [Caveat(((given <= level) & (applicable > level)).any(axis=1), text)]


def short_sample(regressors: Regressors, samples: Floats, terms: Terms, level: float) -> Caveat:
    traces = rank_statistics(regressors, samples).trace
    ranks, corrected = (
        first_accepted(_pvalues(share * traces, terms), level) for share in (1, share_left(regressors))
    )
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
    terms = regressors.sources[regressors.having("deterministic", "exog")] - regressors.p
    basis, changes = np.linalg.qr(regressors.fixed[terms, 1:].T).Q, np.diff(samples.mT)
    return Caveat(premises.alternates(changes - changes @ basis @ basis.T).all(axis=1), text)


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
    if not 0 < rank < regressors.p <= _SHIPPED_TRENDS:
        return []
    given, applicable = _pvalues_given_and_applicable(regressors, samples, deterministic, _TOO_LOW_RISK)
    is_stationary = premises.looks_stationary(samples.mT).all(axis=1)
    return [
        Caveat(
            is_stationary | (applicable[:, rank] <= _TOO_LOW_RISK),
            f"The rank seems to be higher than {rank}. A common trend that reverts to its mean makes this test reject "
            "too often (Elliott 1998). Check the rank with rank_test.",
        ),
        Caveat(
            given[:, rank - 1] > _TOO_HIGH_RISK,
            f"The evidence for a rank as high as {rank} is weak, and a weak relation makes this test reject too "
            "often. Check the rank with rank_test.",
        ),
    ]


def _pvalues(traces: Floats, terms: Terms) -> Floats:
    p = traces.shape[1]
    nulls = (TRACE.distribution(None, terms.with_trends(p - rank)) for rank in range(p))
    return np.column_stack([null.pvalue(values) for null, values in zip(nulls, traces.T, strict=True)])


def _pvalues_given_and_applicable(
    regressors: Regressors, samples: Floats, deterministic: Deterministic, level: float
) -> tuple[Floats, Floats]:
    """By sample and null rank. The second restricts an unrestricted term, unless the data call for it at the
    rank so chosen (Johansen 1994)."""
    traces = rank_statistics(regressors, samples).trace
    given, p = _pvalues(traces, Terms(deterministic)), regressors.p
    if deterministic not in _NARROWER:
        return given, given
    case, term, _ = _NARROWER[deterministic]
    narrower_traces = rank_statistics(regressors.with_restricted(term), samples).trace
    narrower = _pvalues(narrower_traces, Terms(case))
    # The models are the same at full rank, so their traces differ by the likelihood ratio of the term.
    is_needed = np.zeros((len(samples), p + 1), bool)
    for rank in range(p):
        is_needed[:, rank] = upper_tail(narrower_traces[:, rank] - traces[:, rank], p - rank) <= _TERM_RISK
    chosen = first_accepted(np.maximum(given, narrower), level)[:, np.newaxis]
    return given, np.where(np.take_along_axis(is_needed, chosen, axis=1), given, narrower)
