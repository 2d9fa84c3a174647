"""The dates of least squares for each number of breaks, where some coefficients may be common to all regimes.

With none in common, dynamic programming finds them. Otherwise a small problem is searched in full. A larger one
alternates between the dates and the common coefficients (Bai and Perron 2003). That can stall, so each break
is then tried at every other date, and where a common regressor is persistent there are several starts.
"""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot
from mcsim.procedures.breaks.dynamic_programme import fill_best_edges
from mcsim.regression.least_squares import orthonormalise
from mcsim.regression.regimes import EXACT_FIT, fit_between, fit_from_sums, running_moments

# The most moments that a full search may form, and that moving single breaks may keep in memory.
_FULL_SEARCH, _KEPT_MOMENTS = 100_000, 10_000_000
_IMPROVEMENT = 1 - 1e-12


class Layout(NamedTuple):
    """Of a regression's columns: those that break, the other `levels`, any leads and lags, and y."""

    breaking: int
    levels: int  # the constant and the regressors
    shortest: int  # the fewest rows in a regime
    most: int  # breaks
    is_thorough: bool = True  # a bootstrap's draws are spared the steps that gain next to nothing


class Partitions(NamedTuple):
    """By sample and number of breaks, from none. `edges` holds 0, the dates and the number of rows, and is then
    padded. The rest is nan where the regression is singular or fits exactly."""

    edges: Ints
    squares: Floats
    residuals: Floats


@kernel
def best_partitions(designs: Floats, layout: Layout) -> Partitions:
    """`designs` is by sample, column and row."""
    size, width, n = designs.shape
    edges = np.full((size, layout.most + 1, layout.most + 2), n)
    squares, residuals = np.full((size, layout.most + 1), np.nan), np.full((size, layout.most + 1, n), np.nan)
    triangle = np.empty((width, width))
    for r in range(size):
        columns = designs[r].copy()
        is_regular = orthonormalise(columns, triangle)
        for k in range(layout.most + 1):
            _fill_earliest(edges[r, k, : k + 1], layout.shortest)
        if not is_regular:
            continue
        if layout.breaking == width - 1:
            fill_best_edges(columns, layout.shortest, edges[r])
        else:
            _search_with_common(columns, layout, edges[r])
        for k in range(layout.most + 1):
            _fill_fit(columns, triangle[-1, -1], edges[r, k, : k + 2], layout.breaking, residuals[r, k])
            squares[r, k] = dot(residuals[r, k], residuals[r, k])
    return Partitions(edges, squares, residuals)


@kernel
def residuals_at(designs: Floats, edges: Ints, breaking: int) -> Floats:
    """Of each sample, in the regimes that its own row of `edges` bounds."""
    size, width, n = designs.shape
    residuals, triangle = np.full((size, n), np.nan), np.empty((width, width))
    for r in range(size):
        columns = designs[r].copy()
        if orthonormalise(columns, triangle):
            _fill_fit(columns, triangle[-1, -1], edges[r], breaking, residuals[r])
    return residuals


@kernel
def squares_with_one_more(designs: Floats, edges: Ints, breaking: int) -> Floats:
    """By sample, the sum of squares with a further break at each row; inf if a regime would fit exactly."""
    (size, width, n), regimes = designs.shape, edges.shape[1]
    squares, triangle, trial = (
        np.full((size, n), np.inf),
        np.empty((width, width)),
        np.empty(regimes + 1, np.int64),
    )
    moments, weights = np.empty((regimes, width, width)), np.empty((regimes, width))
    for r in range(size):
        columns = designs[r].copy()
        if not orthonormalise(columns, triangle):
            continue
        sums = running_moments(columns, n)
        for regime in range(regimes - 1):
            _open_gap(edges[r], regime, trial)
            for date in range(edges[r, regime] + breaking + 1, edges[r, regime + 1] - breaking):
                trial[regime + 1] = date
                squares[r, date] = triangle[-1, -1] ** 2 * fit_from_sums(
                    sums, trial, breaking, moments, weights
                )
    return squares


@kernel
def _fill_fit(columns: Floats, scale: float, edges: Ints, breaking: int, residuals: Floats) -> None:
    fit_between(columns, edges, breaking, residuals)
    if not dot(residuals, residuals) > EXACT_FIT:
        scale = np.nan
    for t in range(len(residuals)):
        residuals[t] *= scale


@kernel
def _is_small(n: int, width: int, breaks: int, shortest: int) -> bool:
    count = 1.0
    for k in range(1, breaks + 1):
        count *= (n - (breaks + 1) * shortest + k) / k
    return (count + n) * width**2 <= _FULL_SEARCH


@kernel
def _search_with_common(columns: Floats, layout: Layout, edges: Ints) -> None:
    width, n = columns.shape
    lowest, start = np.full(layout.most + 1, np.inf), np.zeros(width)
    _alternate(columns, layout, start, edges, lowest)
    for j in range(layout.breaking, layout.levels):
        for weight in (-1.0, 1.0, -3.0, 3.0):
            start[j] = weight
            _alternate(columns, layout, start, edges, lowest)
        start[j] = 0.0
    is_movable = (layout.is_thorough or layout.levels > layout.breaking) and n * width**2 <= _KEPT_MOMENTS
    sums = running_moments(columns, 0)
    for k in range(1, layout.most + 1):
        is_small = layout.is_thorough and _is_small(n, width, k, layout.shortest)
        if (is_small or is_movable) and len(sums) == 1:
            sums = running_moments(columns, n)
        if is_small:
            _search_in_full(sums, layout, edges[k, : k + 2])
        elif is_movable:
            _move_breaks(sums, layout, edges[k, : k + 2])


@kernel
def _alternate(columns: Floats, layout: Layout, start: Floats, edges: Ints, lowest: Floats) -> None:
    """From the weights in `start` on the common columns, improve `edges` and their `lowest` sums of squares."""
    (width, n), breaking = columns.shape, layout.breaking
    reduced, found, residuals = columns[: breaking + 1].copy(), edges.copy(), np.empty(n)
    weights, is_untried = np.empty((layout.most + 1, width)), np.zeros(layout.most + 1, np.bool_)
    source = 0
    while source >= 0:
        is_untried[source] = False
        for t in range(n):
            reduced[breaking, t] = columns[width - 1, t]
        for j in range(breaking, width - 1):
            weight = weights[source, j] if source else start[j]
            for t in range(n):
                reduced[breaking, t] += weight * columns[j, t]
        fill_best_edges(reduced, layout.shortest, found)
        source = -1
        for k in range(1, layout.most + 1):
            if lowest[k] == np.inf or not _are_equal(found[k], edges[k]):
                fitted = fit_between(columns, found[k, : k + 2], breaking, residuals)
                if dot(residuals, residuals) < _IMPROVEMENT * lowest[k]:
                    lowest[k], is_untried[k] = dot(residuals, residuals), True
                    _copy(found[k], edges[k])
                    for j in range(width):
                        weights[k, j] = fitted[0, j]
            if is_untried[k]:
                source = k


@kernel
def _search_in_full(sums: Floats, layout: Layout, edges: Ints) -> None:
    breaks, shortest, trial, lowest = len(edges) - 2, layout.shortest, edges.copy(), np.inf
    moments, weights = np.empty((breaks + 1, *sums.shape[1:])), np.empty((breaks + 1, sums.shape[1]))
    _fill_earliest(trial[:-1], shortest)
    moving = breaks
    while moving > 0:
        squares = fit_from_sums(sums, trial, layout.breaking, moments, weights)
        if squares < lowest:
            lowest = squares
            _copy(trial, edges)
        # The last date that has room moves on by a row, and those after it follow as closely as they may.
        moving = breaks
        while moving > 0 and trial[moving] == trial[-1] - (breaks + 1 - moving) * shortest:
            moving -= 1
        trial[moving] += 1
        for j in range(moving + 1, breaks + 1):
            trial[j] = trial[j - 1] + shortest


@kernel
def _move_breaks(sums: Floats, layout: Layout, edges: Ints) -> None:
    """Move one break at a time to its best date in any regime, until none gains from it."""
    breaks, shortest, trial = len(edges) - 2, layout.shortest, edges.copy()
    moments, weights = np.empty((breaks + 1, *sums.shape[1:])), np.empty((breaks + 1, sums.shape[1]))
    lowest = fit_from_sums(sums, edges, layout.breaking, moments, weights)
    moving, settled = 1, 0
    while settled < breaks:
        others, settled = np.delete(edges, moving), settled + 1
        for regime in range(breaks):
            _open_gap(others, regime, trial)
            for date in range(others[regime] + shortest, others[regime + 1] - shortest + 1):
                trial[regime + 1] = date
                squares = fit_from_sums(sums, trial, layout.breaking, moments, weights)
                if squares < lowest - (1 - _IMPROVEMENT):
                    lowest, settled = squares, 0
                    _copy(trial, edges)
        moving = moving % breaks + 1


@kernel
def _open_gap(edges: Ints, regime: int, longer: Ints) -> None:
    """Copy the edges, leaving a place for one more within that regime."""
    for j in range(len(edges)):
        longer[j if j <= regime else j + 1] = edges[j]


@kernel
def _fill_earliest(starts: Ints, shortest: int) -> None:
    for j in range(len(starts)):
        starts[j] = j * shortest


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@kernel
def _are_equal(first: Ints, second: Ints) -> bool:
    differing = 0
    for j in range(len(first)):
        differing += first[j] != second[j]
    return differing == 0
