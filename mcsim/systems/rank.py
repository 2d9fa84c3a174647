"""Tests of the cointegrating rank, at the zero and the seasonal frequencies, and the choice of lags."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.status import OK
from mcsim.systems.canonical import RunSizes, squared_correlations
from mcsim.systems.layout import Layout, read_ties
from mcsim.systems.model import Model
from mcsim.systems.regressors import Regressors
from mcsim.systems.restrictions import Restrictions

_ANNUAL_STARTS = 8


class RankStatistics(NamedTuple):
    """Along the last axis, by the rank under the null hypothesis; nan for a singular sample."""

    eigenvalues: Floats
    trace: Floats
    max_eigen: Floats


def statistics_of(
    roots: Floats, rows: int, given: list[int], candidates: list[int], outcomes: list[int], dropped: Ints
) -> RankStatistics:
    """By sample and nested model; see `canonical.squared_correlations`."""
    sizes = RunSizes(given=len(given), candidates=len(candidates), outcomes=len(outcomes))
    eigenvalues = squared_correlations(roots, np.array(given + candidates + outcomes), sizes, dropped)
    max_eigen = -rows * np.log1p(-np.maximum(eigenvalues, 0.0))
    return RankStatistics(eigenvalues, np.cumsum(max_eigen[..., ::-1], axis=-1)[..., ::-1], max_eigen)


def check_rows(regressors: Regressors) -> None:
    if regressors.rows < len(regressors.columns):
        raise InputError(
            f"After {regressors.order} initial values {max(regressors.rows, 0)} observations are left, and "
            f"this model needs {len(regressors.columns)}. Use fewer lags or variables, or a longer sample.",
            "lags",
        )


def whole_roots(regressors: Regressors, samples: Floats) -> Floats:
    """By sample, the root of the moments of all the fitted rows. It does not depend on the columns' roles."""
    return regressors.roots(samples, [(0, regressors.rows)])[:, 0]


def rank_statistics(regressors: Regressors, samples: Floats, frequency: str = "zero") -> RankStatistics:
    """Johansen's (1988) statistics at a real frequency, with any other frequencies left free."""
    return statistics_from_roots(regressors, whole_roots(regressors, samples), frequency)


def statistics_from_roots(regressors: Regressors, roots: Floats, frequency: str = "zero") -> RankStatistics:
    candidates, outcomes = regressors.having(frequency), regressors.having("outcome")
    given = [c for c, column in enumerate(regressors.columns) if column.role not in (frequency, "outcome")]
    found = statistics_of(roots, regressors.rows, given, candidates, outcomes, np.zeros(1, dtype=np.int64))
    return RankStatistics(
        eigenvalues=found.eigenvalues[:, 0], trace=found.trace[:, 0], max_eigen=found.max_eigen[:, 0]
    )


def model_of_rank(regressors: Regressors, rank: int, frequency: str = "zero") -> Model:
    layout = Layout(regressors, {frequency: (rank,)}, read_ties((), 1, [frequency]))
    return Model(layout, Restrictions(), [], _ANNUAL_STARTS)


def traces(regressors: Regressors, samples: Floats, frequency: str) -> Floats:
    """The likelihood ratio of each rank against full rank, by sample; nan if a fit fails.

    At the annual frequency it has no closed form (Johansen and Schaumburg 1999).
    """
    if frequency != "annual":
        return rank_statistics(regressors, samples, frequency).trace
    roots = regressors.roots(samples, [(0, regressors.rows)])
    full = Model(Layout(regressors, {}, read_ties((), 1)), Restrictions(), [], 1).climb(roots).loglik
    fits = [model_of_rank(regressors, rank, "annual").climb(roots) for rank in range(regressors.p)]
    with np.errstate(invalid="ignore"):
        return np.column_stack([np.where(fit.status == OK, 2 * (full - fit.loglik), np.nan) for fit in fits])


def both_statistics(regressors: Regressors, rank: int, samples: Floats) -> Floats:
    """The trace and maximum-eigenvalue statistics of one null rank, in two columns."""
    found = rank_statistics(regressors, samples)
    return np.column_stack([found.trace[:, rank], found.max_eigen[:, rank]])


def lag_criteria(regressors: Regressors, sample: Floats, shortest: int = 1) -> Floats:
    """`CRITERIA`, in columns, for each order from `shortest` to the regressors' own, all on their sample."""
    p, rows = regressors.p, regressors.rows
    root = whole_roots(regressors, sample[np.newaxis])[0]
    # The lags come last among the regressors, so a shorter model leaves more columns of the root unexplained.
    counts = len(root) - p - p * np.arange(regressors.order - shortest, -1, -1)
    triangle = np.linalg.qr(root.T).R[:, -p:] * regressors.units[:p]
    fits = np.array([np.linalg.slogdet(triangle[used:].T @ triangle[used:] / rows)[1] for used in counts])
    return fits[:, np.newaxis] + np.outer(p * counts / rows, [2, np.log(rows), 2 * np.log(np.log(rows))])
