"""What a break at each candidate date could explain, given orthonormal regressors Q.

Let the first p regressors break after k rows, and let C be the sum of Q_t[:p] Q_t' and S that of the scores
Q_t[:p] e_t over those rows. The break lowers the sum of squares by S' inv(V) S, with V = C[:, :p] - C C'.
"""

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, load, store

# V is at most I / 4, so this bound on its pivots needs no scale.
_SMALLEST_PIVOT = 1e-15


@kernel
def factor_dates(basis: Floats, done: int, first: int, last: int, sums: Floats, factor: Floats) -> bool:
    """Factor V = L D L' for k = first, first + 1, ... in the lanes, stopping at `last`. False if singular.

    `sums` (p, m, LANES) carries C between calls; its last lane must hold C after `done` rows. `factor`
    (p, p, LANES) gets the unit triangle L below its diagonal and 1 / D on it.
    """
    breaking, count = sums.shape[0], sums.shape[1]
    for i in range(breaking):
        for j in range(i, count):
            total = sums[i, j, LANES - 1]
            for t in range(done, first - 1):
                total += basis[i, t] * basis[j, t]
            for lane in range(LANES):
                if first + lane <= last:
                    total += basis[i, first + lane - 1] * basis[j, first + lane - 1]
                sums[i, j, lane] = total
        for j in range(i):
            store(sums, i, j, load(sums, j, i))
    for j in range(breaking):
        for i in range(j, breaking):
            entry = load(sums, i, j)
            for c in range(count):
                entry -= load(sums, i, c) * load(sums, j, c)
            # The upper triangle keeps L D, which later columns need.
            for c in range(j):
                entry -= load(factor, i, c) * load(factor, c, j)
            if i == j:
                store(factor, j, j, 1.0 / entry)
            else:
                store(factor, j, i, entry)
                store(factor, i, j, entry * load(factor, j, j))
        for lane in range(LANES):
            if not 0 < factor[j, j, lane] < 1 / _SMALLEST_PIVOT:
                return False
    return True
