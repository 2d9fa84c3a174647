"""SupF, MeanF and Lc when the errors are known to be white with unit variance, as in Hansen's (1992) tables.

Then F_t = SSR(all) - SSR(first t rows) - SSR(the rest), so one sweep of square-root-free Givens rotations
(Gentleman 1973) in each direction gives the whole path. The regressors enter one after another, so the same
sweeps give the statistics of every smaller model too. Replications are the lanes.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, larger, load, load_column, splat, store, zero_lanes

# The weight of a ridge that defines the rotations while there are fewer rows than regressors.
_RIDGE = 1e-40


class _Trends(NamedTuple):
    """What all replications share. Reversing time maps polynomials to polynomials, so the same rotations
    serve both sweeps."""

    met: Floats  # each row's trends as the rotations meet them
    gains: Floats  # the share of the row that each rotation absorbs
    weights: Floats  # the weight that the row has left
    orthogonal: Floats  # the polynomials that are orthogonal over all the rows
    precisions: tuple[float, ...]  # 1 / their sums of squares; a tuple, so that loops over the trends unroll


def null_statistics(
    samples: Floats, equations: int, powers: list[int], fewest: int, cuts: list[int]
) -> tuple[Floats, Floats, Floats]:
    """The first `equations` columns on 1, t, .., t^p and the next m2 columns, for each p in `powers` and
    each m2 from `fewest` up, with each number of rows in `cuts` trimmed from the ends.

    SupF and MeanF have shape (powers, models, cuts, samples) and Lc (powers, models, samples).
    """
    size, n, columns = samples.shape
    models = columns - equations - fewest + 1
    padded = math.ceil(size / LANES) * LANES
    flat = samples.reshape(size, -1) if padded == size else np.resize(samples, (padded, n * columns))
    results = np.empty((len(powers), models, 2 * len(cuts) + 1, padded))
    for p, out in zip(powers, results, strict=True):
        _statistics(flat, equations, _trends(n, p), np.maximum(cuts, 1), out)
    results = results[..., :size]
    # The kernel writes SupF and MeanF for each cut in turn, and Lc after them.
    sup_f, mean_f, lc = results[:, :, 0:-1:2], results[:, :, 1:-1:2], results[:, :, -1]
    return sup_f, mean_f, lc


@functools.lru_cache(maxsize=64)
def _trends(n: int, p: int) -> _Trends:
    rows = np.vander(np.arange(n, dtype=float), p + 1, increasing=True)
    met, gains, weights = np.empty((n, p + 1)), np.empty((n, p + 1)), np.empty(n)
    triangle = _rotate_trends(rows.copy(), met, gains, weights)
    orthogonal = np.linalg.solve(triangle.T, rows.T).T.copy()
    return _Trends(met, gains, weights, orthogonal, tuple(1 / (orthogonal**2).sum(axis=0)))


@kernel
def _rotate_trends(rows: Floats, met: Floats, gains: Floats, weights: Floats) -> Floats:
    count = rows.shape[1]
    triangle, pivots = np.zeros((count, count)), np.empty(count)
    for j in range(count):
        triangle[j, j], pivots[j] = 1.0, _RIDGE
    for t in range(len(rows)):
        weights[t] = 1.0
        for j in range(count):
            met[t, j] = rows[t, j]
            pivot = pivots[j] + weights[t] * rows[t, j] ** 2
            gains[t, j] = weights[t] * rows[t, j] / pivot
            weights[t] *= pivots[j] / pivot
            pivots[j] = pivot
            for c in range(j + 1, count):
                rows[t, c] -= rows[t, j] * triangle[j, c]
                triangle[j, c] += gains[t, j] * rows[t, c]
    return triangle


@kernel
def _statistics(
    samples: Floats,
    equations: int,
    trends: _Trends,
    cuts: Ints,
    results: Floats,
) -> None:
    """`samples` has a flattened sample in each row, and a multiple of LANES rows."""
    n, models = len(trends.weights), len(results)
    columns, shortest = samples.shape[1] // n, n
    for cut in cuts:
        shortest = min(shortest, cut)
    # squares[t] becomes SSR(first t rows) + SSR(the rest), and squares[n] is SSR(all).
    data, squares, out = (
        zero_lanes(n, columns),
        zero_lanes(n + 1, models),
        zero_lanes(models, results.shape[1]),
    )
    for start in range(0, len(samples), LANES):
        block = samples[start : start + LANES]
        for t in range(n):
            for c in range(columns):
                # The outcomes go behind the regressors.
                target = c - equations if c >= equations else c - equations + columns
                store(data, t, target, load_column(block, t * columns + c))
        triangle = _sweep(data, equations, trends, n, squares)
        _lc(data, equations, trends, triangle, out)
        _sweep(data, equations, trends, n - shortest, squares)
        for model in range(models):
            whole = load(squares, n, model)
            for i, cut in enumerate(cuts):
                top = total = splat(0.0)
                for t in range(cut, n - cut + 1):
                    f = whole - load(squares, t, model)
                    top, total = larger(top, f), total + f
                store(out, model, 2 * i, top)
                store(out, model, 2 * i + 1, total / (n - 2 * cut + 1))
            for i in range(out.shape[1]):
                for lane in range(LANES):
                    results[model, i, start + lane] = out[model, i, lane]


@kernel
def _sweep(
    data: Floats,
    equations: int,
    trends: _Trends,
    steps: int,
    squares: Floats,
) -> Floats:
    """Rotate `steps` rows into a triangle, whose rows are the trends and then the regressors. A regressor's
    pivot stands in its own column. The sweep over all the rows runs forward, and any shorter one backward."""
    is_forward = steps == len(data)
    n, columns, models, terms = data.shape[0], data.shape[1], squares.shape[1], len(trends.precisions)
    met, gains, weights = trends.met, trends.gains, trends.weights
    regressors = columns - equations
    skipped = regressors + 1 - models
    triangle, row, running = (
        zero_lanes(terms + regressors, columns),
        zero_lanes(columns, 1),
        zero_lanes(models, 1),
    )
    for j in range(regressors):
        store(triangle, terms + j, j, _RIDGE)
    for step in range(steps):
        t = step if is_forward else n - 1 - step
        for c in range(columns):
            value = load(data, t, c)
            for j in range(terms):
                entry = load(triangle, j, c)
                value -= met[step, j] * entry
                store(triangle, j, c, entry + gains[step, j] * value)
            store(row, c, 0, value)
        weight = splat(weights[step])
        for j in range(regressors + 1):
            if j >= skipped:
                total = load(running, j - skipped, 0)
                for c in range(regressors, columns):
                    total += weight * load(row, c, 0) * load(row, c, 0)
                store(running, j - skipped, 0, total)
                if is_forward:
                    store(squares, t + 1, j - skipped, total)
                else:
                    store(squares, t, j - skipped, total + load(squares, t, j - skipped))
            if j < regressors:
                x, old = load(row, j, 0), load(triangle, terms + j, j)
                pivot = old + weight * x * x
                share = weight / pivot
                store(triangle, terms + j, j, pivot)
                weight, gain = share * old, share * x
                for c in range(j + 1, columns):
                    entry = load(triangle, terms + j, c)
                    value = load(row, c, 0) - x * entry
                    store(row, c, 0, value)
                    store(triangle, terms + j, c, entry + gain * value)
    return triangle


@kernel
def _lc(data: Floats, equations: int, trends: _Trends, triangle: Floats, out: Floats) -> None:
    """The full-sample triangle makes each row's regressors orthogonal, and gives each model's residual."""
    n, columns, models, terms = data.shape[0], data.shape[1], len(out), len(trends.precisions)
    orthogonal = trends.orthogonal
    regressors = columns - equations
    skipped, count = regressors + 1 - models, terms + regressors
    row, scores = zero_lanes(columns, 1), zero_lanes(models * equations, count)
    precisions, sums = zero_lanes(regressors, 1), zero_lanes(models, 1)
    for j in range(regressors):
        store(precisions, j, 0, 1.0 / load(triangle, terms + j, j))
    for t in range(n):
        for c in range(columns):
            value = load(data, t, c)
            for j in range(terms):
                value -= orthogonal[t, j] * load(triangle, j, c)
            store(row, c, 0, value)
        for j in range(regressors + 1):
            if j >= skipped:
                for e in range(equations):
                    residual, slot = load(row, regressors + e, 0), (j - skipped) * equations + e
                    total = splat(0.0)
                    for i in range(terms):
                        score = load(scores, slot, i) + orthogonal[t, i] * residual
                        store(scores, slot, i, score)
                        total += trends.precisions[i] * score * score
                    for i in range(j):
                        score = load(scores, slot, terms + i) + load(row, i, 0) * residual
                        store(scores, slot, terms + i, score)
                        total += load(precisions, i, 0) * score * score
                    store(sums, j - skipped, 0, load(sums, j - skipped, 0) + total)
            if j < regressors:
                for c in range(j + 1, columns):
                    store(row, c, 0, load(row, c, 0) - load(row, j, 0) * load(triangle, terms + j, c))
    for model in range(models):
        store(out, model, out.shape[1] - 1, load(sums, model, 0) / n)
