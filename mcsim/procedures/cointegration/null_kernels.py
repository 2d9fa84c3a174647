"""The statistics without lags, for tabulation: every number of regressors and every trim from one set of walks.

Each walk is regressed on the deterministic terms and the walks before it, so one factorisation serves all the
regressions. Without lags the statistics need only four figures of the residuals, which follow from the moments
of the columns and of their changes. A replication has a lane.
"""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, larger, load, splat, store, zero_lanes

# The figures of one regression's residuals. A fit has them for each walk in turn.
_SQUARES, _SQUARED_CHANGES, _FIRST, _LAST, _FIGURES = range(5)


def lowest_statistics(
    walks: Floats, terms: int, n_breaks: int, is_regime: bool, shortest: list[int]
) -> tuple[Floats, Floats]:
    """The t ratio and Za, by sample, by the `shortest` regime allowed, which rises, and by number of regressors."""
    size, n, count = walks.shape
    padded = np.concatenate([walks, np.repeat(walks[:1], -size % LANES, axis=0)]) if size % LANES else walks
    classes = np.searchsorted(shortest, np.arange(n + 1), side="right") - 1
    found = _search(np.ascontiguousarray(padded), terms, n_breaks, is_regime, classes, shortest[0])
    by_class = np.moveaxis(found, -1, 1).reshape(-1, len(shortest), count, 2)[:size]
    lowest = -np.maximum.accumulate(by_class[:, ::-1], axis=1)[:, ::-1]
    signed_r2, coefficient = lowest[..., 0], lowest[..., 1]
    with np.errstate(invalid="ignore"):
        return np.sign(signed_r2) * np.sqrt((n - 2) / (1 / np.abs(signed_r2) - 1)), n * coefficient


@kernel
def _search(
    walks: Floats, terms: int, n_breaks: int, is_regime: bool, classes: Ints, shortest: int
) -> Floats:
    """`classes` sorts sets of dates by the length of their shortest regime, and `_keep` says what is found."""
    size, n, count = walks.shape
    found = np.full((size // LANES, classes[n] + 1, 2 * count, LANES), -np.inf)
    columns = zero_lanes(n, terms + count)
    for t in range(n):
        for power in range(terms):
            store(columns, t, power, (t / n - 0.5) ** power)
    for block in range(len(found)):
        for lane in range(LANES):
            for t in range(n):
                for j in range(count):
                    columns[t, terms + j, lane] = walks[block * LANES + lane, t, j]
        if is_regime and n_breaks > 0:
            _search_regimes(columns, n_breaks, classes, shortest, found[block])
        else:
            _search_levels(columns, n_breaks, classes, shortest, found[block])
    return found


@kernel
def _search_regimes(columns: Floats, n_breaks: int, classes: Ints, shortest: int, best: Floats) -> None:
    """Every coefficient breaks, so each regime is a regression of its own. Fits are kept by their length."""
    n, count = len(columns), best.shape[1] // 2
    early, middle = zero_lanes(n + 1, count * _FIGURES), zero_lanes(n + 1, count * _FIGURES)
    late, joined = zero_lanes(n + 1, count * _FIGURES), zero_lanes(1, count * _FIGURES)
    _grow(columns, 0, 1, shortest, n - n_breaks * shortest, early)
    _grow(columns, n - 1, -1, shortest, n - n_breaks * shortest, late)
    for first in range(shortest, n - n_breaks * shortest + 1):
        if n_breaks == 1:
            _join(early, first, late, n - first, joined)
            _keep(joined, best, classes[min(first, n - first)])
            continue
        _grow(columns, first, 1, shortest, n - first - shortest, middle)
        for length in range(shortest, n - first - shortest + 1):
            _join(early, first, middle, length, joined)
            _join(joined, 0, late, n - first - length, joined)
            _keep(joined, best, classes[min(first, length, n - first - length)])


@kernel
def _search_levels(columns: Floats, n_breaks: int, classes: Ints, shortest: int, best: Floats) -> None:
    """One regression, with a step for each break before its other columns."""
    n, width = columns.shape[0], columns.shape[1]
    size, tails = n_breaks + width, zero_lanes(n + 1 if n_breaks else 0, width)
    moments, changes, work = zero_lanes(size, size), zero_lanes(size, size), zero_lanes(size, size)
    ends, fit = zero_lanes(2, size), zero_lanes(1, best.shape[1] // 2 * _FIGURES)
    for t in range(n):
        _add_row(columns, t, max(t - 1, 0), n_breaks, moments, changes)
    for j in range(width):
        store(ends, 0, n_breaks + j, load(columns, 0, j))
        store(ends, 1, n_breaks + j, load(columns, n - 1, j))
    if n_breaks == 0:
        _fit(moments, changes, ends, 0, 1, work, fit, 0)
        _keep(fit, best, 0)
        return
    for t in range(n - 1, -1, -1):
        for j in range(width):
            store(tails, t, j, load(tails, t + 1, j) + load(columns, t, j))
    for step in range(n_breaks):
        store(ends, 1, step, 1.0)
    for first in range(shortest, n - n_breaks * shortest + 1):
        _set_step(columns, tails, 0, first, moments, changes)
        if n_breaks == 1:
            _fit(moments, changes, ends, 0, 1, work, fit, 0)
            _keep(fit, best, classes[min(first, n - first)])
            continue
        for second in range(first + shortest, n - shortest + 1):
            _set_step(columns, tails, 1, second, moments, changes)
            _fit(moments, changes, ends, 0, 1, work, fit, 0)
            _keep(fit, best, classes[min(first, second - first, n - second)])


@kernel
def _set_step(columns: Floats, tails: Floats, step: int, date: int, moments: Floats, changes: Floats) -> None:
    steps = len(moments) - columns.shape[1]
    for earlier in range(step + 1):
        store(moments, step, earlier, len(columns) - date)
    store(changes, step, step, 1.0)
    for j in range(columns.shape[1]):
        store(moments, steps + j, step, load(tails, date, j))
        store(changes, steps + j, step, load(columns, date, j) - load(columns, date - 1, j))


@kernel
def _grow(columns: Floats, start: int, direction: int, shortest: int, longest: int, fits: Floats) -> None:
    """Fit the regimes of each length that run from row `start` in that direction of time."""
    size = columns.shape[1]
    moments, changes, work = zero_lanes(size, size), zero_lanes(size, size), zero_lanes(size, size)
    for length in range(1, longest + 1):
        t = start + direction * (length - 1)
        _add_row(columns, t, t - direction if length > 1 else t, 0, moments, changes)
        if length >= shortest:
            _fit(moments, changes, columns, min(start, t), max(start, t), work, fits, length)


@kernel
def _add_row(columns: Floats, t: int, neighbour: int, offset: int, moments: Floats, changes: Floats) -> None:
    for i in range(columns.shape[1]):
        level, row = load(columns, t, i), offset + i
        change = level - load(columns, neighbour, i)
        for j in range(i + 1):
            other, column = load(columns, t, j), offset + j
            other_change = other - load(columns, neighbour, j)
            store(moments, row, column, load(moments, row, column) + level * other)
            store(changes, row, column, load(changes, row, column) + change * other_change)


@kernel
def _fit(
    moments: Floats, changes: Floats, rows: Floats, first: int, last: int, work: Floats, fits: Floats, at: int
) -> None:
    """Fill fits[at]. Row i of `work` gets the weights that make column i's residual on the columns before it,
    and its diagonal, where the weight is 1, the reciprocal of that residual's sum of squares."""
    size, count = len(moments), fits.shape[1] // _FIGURES
    for i in range(size):
        squares = load(moments, i, i)
        for j in range(i):
            product = load(moments, i, j)
            for k in range(j):
                product += load(work, j, k) * load(moments, i, k)
            slope = product * load(work, j, j)
            squares -= slope * product
            store(work, i, j, 0.0 - slope)
            for k in range(j):
                store(work, i, k, load(work, i, k) - slope * load(work, j, k))
        store(work, i, i, 1.0 / squares)
        if i < size - count:
            continue
        start, end, squared_changes = load(rows, first, i), load(rows, last, i), load(changes, i, i)
        for j in range(i):
            weight, cross = load(work, i, j), load(changes, i, j)
            for k in range(j):
                cross += load(work, i, k) * load(changes, j, k)
            squared_changes += weight * (cross + cross + weight * load(changes, j, j))
            start += weight * load(rows, first, j)
            end += weight * load(rows, last, j)
        own = (i - size + count) * _FIGURES
        store(fits, at, own + _SQUARES, squares)
        store(fits, at, own + _SQUARED_CHANGES, squared_changes)
        store(fits, at, own + _FIRST, start)
        store(fits, at, own + _LAST, end)


@kernel
def _join(before: Floats, i: int, after: Floats, j: int, joined: Floats) -> None:
    """The figures of two regimes' residuals, one after the other."""
    for own in range(0, joined.shape[1], _FIGURES):
        jump = load(after, j, own + _FIRST) - load(before, i, own + _LAST)
        within = load(before, i, own + _SQUARED_CHANGES) + load(after, j, own + _SQUARED_CHANGES)
        store(joined, 0, own + _SQUARES, load(before, i, own + _SQUARES) + load(after, j, own + _SQUARES))
        store(joined, 0, own + _SQUARED_CHANGES, within + jump * jump)
        store(joined, 0, own + _FIRST, load(before, i, own + _FIRST))
        store(joined, 0, own + _LAST, load(after, j, own + _LAST))


@kernel
def _keep(fit: Floats, best: Floats, kind: int) -> None:
    """For each walk, the largest signed R squared and the largest coefficient when the residual's fall is
    regressed on its lagged level. The t ratio is a function of the first."""
    for walk in range(best.shape[1] // 2):
        own = walk * _FIGURES
        first, last = load(fit, 0, own + _FIRST), load(fit, 0, own + _LAST)
        levels, changes = load(fit, 0, own + _SQUARES) - last * last, load(fit, 0, own + _SQUARED_CHANGES)
        cross = 0.5 * (changes + first * first - last * last)
        scaled = cross / (levels * changes)
        signed_r2 = scaled * larger(cross, splat(0.0) - cross)
        store(best, kind, 2 * walk, larger(signed_r2, load(best, kind, 2 * walk)))
        store(best, kind, 2 * walk + 1, larger(scaled * changes, load(best, kind, 2 * walk + 1)))
