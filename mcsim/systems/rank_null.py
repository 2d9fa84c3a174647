"""Rank statistics under the null hypothesis, for every number of trends and every case from one set of walks.

Each case is a VAR(1) in independent random walks from zero, tested for rank 0. Where the variables drift,
the drift dominates one walk, so its power of time takes that walk's place.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.systems.rank import statistics_of
from mcsim.systems.regressors import vecm_regressors

# The powers of time that are given, that join the walks, and how many walks they displace.
_CASES = {
    "none": ([], [], 0),
    "restricted_constant": ([], [0], 0),
    "constant": ([0], [1], 1),
    "restricted_trend": ([0], [1], 0),
    "trend": ([0, 1], [2], 1),
}
# Multiplied by its wave, a seasonal walk is an ordinary one, real or complex, and its dummies a constant.
_DUMMIES = {"none": ([], [], 0), "restricted": ([], [0], 0), "unrestricted": ([0], [], 0)}


class WalkMoments:
    """`walks` has shape (samples, n + 1, columns), the first row being zero."""

    def __init__(self, walks: Floats) -> None:
        self.n, p = walks.shape[1] - 1, walks.shape[2]
        time = np.linspace(-1, 1, self.n + 1)
        powers = {f"t^{k}": time**k for k in range(3)}
        regressors = vecm_regressors([""] * p, self.n + 1, 1, "none", extra=powers)
        self._roots = regressors.roots(walks, [(0, self.n)])[:, 0]
        self._levels, self._powers, self._changes = map(regressors.having, ("zero", "exog", "outcome"))

    def johansen(self, columns: Sequence[int]) -> Iterator[tuple[str, Floats, Floats]]:
        """Each case with its trace and maximum-eigenvalue statistics, by sample and number of trends."""
        for case, terms in _CASES.items():
            yield case, *self._real(columns, terms)

    def semiannual(self, trends: int) -> Iterator[tuple[str, Floats]]:
        for case, terms in _DUMMIES.items():
            yield case, self._real(range(trends), terms)[0]

    def annual(self, trends: int) -> Iterator[tuple[str, Floats]]:
        """Pairs of walks are complex ones. In real form each complex eigenvalue appears twice, which gives
        the statistic its factor of 2."""
        constant = self._roots[:, self._powers[:1]]
        pairs = [(constant, np.zeros_like(constant))]
        for rows in (self._levels, self._changes):
            pairs.append((self._roots[:, rows[0 : 2 * trends : 2]], self._roots[:, rows[1 : 2 * trends : 2]]))
        real, imaginary = (np.concatenate(part, axis=1) for part in zip(*pairs, strict=True))
        roots = np.concatenate([real, imaginary, -imaginary, real], axis=2).reshape(
            len(real), 4 * trends + 2, -1
        )
        levels, changes = list(range(2, 2 * trends + 2)), list(range(2 * trends + 2, 4 * trends + 2))
        for case, (given, joined, _) in _DUMMIES.items():
            runs = [0, 1] * len(given), [0, 1] * len(joined) + levels, changes
            yield case, statistics_of(roots, self.n, *runs, 2 * np.arange(trends)[::-1]).trace[..., 0]

    def _real(self, columns: Sequence[int], terms: tuple[list, list, int]) -> tuple[Floats, Floats]:
        given, joined = ([self._powers[k] for k in powers] for powers in terms[:2])
        levels = [self._levels[c] for c in columns[: len(columns) - terms[2]]]
        changes, dropped = [self._changes[c] for c in columns], np.arange(len(columns) - 1, -1, -1)
        found = statistics_of(self._roots, self.n, given, joined + levels, changes, dropped)
        return found.trace[..., 0], found.max_eigen[..., 0]
