"""Rank statistics under the null hypothesis, for every number of trends and every case from one set of walks.

Each case is a VAR(1) in independent random walks from zero, tested for rank 0. Where the variables drift,
the drift dominates one walk, so its power of time takes that walk's place.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.systems.rank import statistics_of
from mcsim.systems.regressors import vecm_regressors


class _Terms(NamedTuple):
    """The deterministic terms of one case, as powers of time."""

    given: list[int]  # those that are partialled out
    joined: list[int]  # those that join the walks in the relations
    displaced: int = 0  # how many walks these replace


_CASES = {
    "none": _Terms(given=[], joined=[]),
    "restricted_constant": _Terms(given=[], joined=[0]),
    "constant": _Terms(given=[0], joined=[1], displaced=1),
    "restricted_trend": _Terms(given=[0], joined=[1]),
    "trend": _Terms(given=[0, 1], joined=[2], displaced=1),
}
# Multiplied by its wave, a seasonal walk is an ordinary one, real or complex, and its dummies a constant.
_DUMMIES = {
    "none": _Terms(given=[], joined=[]),
    "restricted": _Terms(given=[], joined=[0]),
    "unrestricted": _Terms(given=[0], joined=[]),
}


def statistics_with_breaks(walks: Floats, breaks: Sequence[int], case: str) -> tuple[Floats, Floats]:
    """The trace and maximum-eigenvalue statistics, by sample and number of trends, with breaks at those rows."""
    size, n, p = walks.shape
    regressors = vecm_regressors([""] * p, n, 1, case, breaks=breaks)
    # The terms come before the walks, so that leaving out the last walks gives the smaller models.
    terms = [c for c in regressors.having("deterministic", "zero") if regressors.sources[c] >= p]
    fixed = np.linalg.qr(regressors.fixed[regressors.sources[terms] - p, 1:].T).Q.T
    series, count = np.concatenate([walks[:, :-1], np.diff(walks, axis=1)], axis=2), len(terms)
    explained, roots = fixed @ series, np.zeros((size, count + 2 * p, count + 2 * p))
    roots[:, :count, :count], roots[:, count:, :count] = np.eye(count), explained.mT
    roots[:, count:, count:] = np.linalg.cholesky(series.mT @ series - explained.mT @ explained)
    rows, given = list(range(count + 2 * p)), len(regressors.having("deterministic"))
    found = statistics_of(roots, n - 1, rows[:given], rows[given:-p], rows[-p:], np.arange(p - 1, -1, -1))
    return found.trace[..., 0], found.max_eigen[..., 0]


class WalkMoments:
    """`walks` has shape (samples, n + 1, columns), the first row being zero."""

    def __init__(self, walks: Floats) -> None:
        self.n, p = walks.shape[1] - 1, walks.shape[2]
        time = np.linspace(-1, 1, self.n + 1)
        powers = {f"t^{k}": time**k for k in range(3)}
        regressors = vecm_regressors([""] * p, self.n + 1, 1, "none", extra=powers)
        self._roots = regressors.roots(walks, [(0, self.n)])[:, 0]
        self._levels, self._powers, self._changes = map(regressors.having, ("zero", "exog", "outcome"))

    def johansen(self, columns: Sequence[int], case: str, fewest: int = 1) -> tuple[Floats, Floats]:
        """The trace and maximum-eigenvalue statistics, by sample and number of trends from `fewest` on."""
        return self._real(columns, _CASES[case], fewest)

    def semiannual(self, trends: int) -> Iterator[tuple[str, Floats]]:
        for case, terms in _DUMMIES.items():
            trace, _ = self._real(range(trends), terms)
            yield case, trace

    def annual(self, trends: int) -> Iterator[tuple[str, Floats]]:
        """Pairs of walks are complex ones. In real form each complex eigenvalue appears twice, which gives
        the statistic its factor of 2."""
        constant = self._roots[:, self._powers[:1]]
        real_rows, imaginary_rows = [constant], [np.zeros_like(constant)]
        for rows in (self._levels, self._changes):
            real_rows.append(self._roots[:, rows[0 : 2 * trends : 2]])
            imaginary_rows.append(self._roots[:, rows[1 : 2 * trends : 2]])
        real, imaginary = np.concatenate(real_rows, axis=1), np.concatenate(imaginary_rows, axis=1)
        # Each complex row becomes two real ones, [real, imaginary] and [-imaginary, real].
        roots = np.concatenate([real, imaginary, -imaginary, real], axis=2)
        roots = roots.reshape(len(real), 4 * trends + 2, -1)
        constants = [0, 1]
        levels, changes = list(range(2, 2 * trends + 2)), list(range(2 * trends + 2, 4 * trends + 2))
        for case, terms in _DUMMIES.items():
            found = statistics_of(
                roots,
                self.n,
                given=constants if terms.given else [],
                candidates=constants + levels if terms.joined else levels,
                outcomes=changes,
                dropped=2 * np.arange(trends)[::-1],
            )
            yield case, found.trace[..., 0]

    def _real(self, columns: Sequence[int], terms: _Terms, fewest: int = 1) -> tuple[Floats, Floats]:
        given, joined = [self._powers[k] for k in terms.given], [self._powers[k] for k in terms.joined]
        levels = [self._levels[c] for c in columns[: len(columns) - terms.displaced]]
        changes, dropped = [self._changes[c] for c in columns], np.arange(len(columns) - fewest, -1, -1)
        found = statistics_of(self._roots, self.n, given, joined + levels, changes, dropped)
        return found.trace[..., 0], found.max_eigen[..., 0]
