"""The dates of least squares when every coefficient breaks, by dynamic programming (Bai and Perron 2003).

They keep the sum of squares of every possible regime. Here each is used as soon as it is found, so that the
memory grows only with the sample. Regimes that end at neighbouring dates share a set of lanes.
"""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, larger, load, splat, store, zero_lanes
from mcsim.regression.regimes import DEPENDENT


@kernel
def fill_best_edges(columns: Floats, shortest: int, edges: Ints) -> None:
    """Row k of `edges` gets 0, the k best dates and n. The last of the `columns` is y."""
    width, n = columns.shape
    most, sums, work = len(edges) - 1, _running_sums(columns), zero_lanes(width, width)
    # By the number of breaks before it and by its end: minus the least sum of squares up to a regime's end.
    best, too_short = zero_lanes(most + 1, len(sums)), zero_lanes(LANES, 1)
    best.fill(-np.inf)
    for lane in range(LANES):
        too_short[lane, 0, :lane] = np.inf
    for block in range(shortest // LANES, len(sums)):
        _fill_squares(sums, block, 0, 1.0, work)
        store(best, 0, block, 0.0 - load(work, width - 1, width - 1))
    # A regime that neither starts nor ends the sample ends at least `shortest` rows before it does.
    for start in range(shortest, n - 2 * shortest + 1 if most > 1 else 0):
        first = (start + shortest) // LANES
        for block in range(first, (n - shortest) // LANES + 1):
            _fill_squares(sums, block, start, 1.0, work)
            squares = load(work, width - 1, width - 1)
            if block == first:
                squares += load(too_short, (start + shortest) % LANES, 0)
            for k in range(1, min(most - 1, start // shortest) + 1):
                so_far = splat(best[k - 1, start // LANES, start % LANES])
                store(best, k, block, larger(so_far - squares, load(best, k, block)))
    for k in range(most + 1):
        edges[k, 0], edges[k, k + 1] = 0, n
        for j in range(k, 0, -1):
            edges[k, j] = _best_start(sums, best[j - 1], j * shortest, edges[k, j + 1], shortest, work)


@kernel
def _best_start(sums: Floats, before: Floats, earliest: int, end: int, shortest: int, work: Floats) -> int:
    chosen, highest = earliest, -np.inf
    for block in range(earliest // LANES, (end - shortest) // LANES + 1):
        _fill_squares(sums, block, end, -1.0, work)
        for lane in range(LANES):
            start, fit = block * LANES + lane, before[block, lane] - work[-1, -1, lane]
            if earliest <= start <= end - shortest and fit > highest:
                chosen, highest = start, fit
    return chosen


@kernel
def _running_sums(columns: Floats) -> Floats:
    """Of each product of two columns, up to each row. Row t is in block t // LANES and lane t % LANES."""
    width, n = columns.shape
    sums = zero_lanes(n // LANES + 1, width * width)
    for i in range(width):
        for j in range(i + 1):
            total = 0.0
            for t in range(1, n + 1):
                total += columns[i, t - 1] * columns[j, t - 1]
                sums[t // LANES, i * width + j, t % LANES] = total
    return sums


@kernel(inline=True)
def _fill_squares(sums: Floats, block: int, row: int, direction: float, work: Floats) -> None:
    """The last entry of `work` gets the sums of squares of the regimes from `row` to those of a block, which lie
    in that direction of time."""
    width = len(work)
    for i in range(width):
        for j in range(i + 1):
            entry = i * width + j
            moment = direction * (load(sums, block, entry) - sums[row // LANES, entry, row % LANES])
            # Below the diagonal are the moments that earlier columns leave, and above it the slopes.
            for k in range(j):
                moment -= load(work, i, k) * load(work, k, j)
            if j < i:
                store(work, j, i, moment * load(work, j, j))
            elif i < width - 1:
                moment = 1.0 / larger(moment, splat(DEPENDENT))
            store(work, i, j, moment)
