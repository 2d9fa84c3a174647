"""SupF, MeanF and Lc when the errors are known to be white with unit variance, as in Hansen's (1992) tables.

Then F_t = SSR(all) - SSR(first t rows) - SSR(the rest), so one sweep of square-root-free Givens rotations
(Gentleman 1973) in each direction gives the whole path. The regressors enter one after another, so the same
sweeps give the statistics of every smaller model too. Replications are the lanes.
"""

import functools

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, larger, load, load_column, splat, store, zero_lanes

# The weight of a ridge that defines the rotations while there are fewer rows than regressors.
_RIDGE = 1e-40


def null_statistics(
    samples: Floats, equations: int, powers: list[int], fewest: int, cuts: list[int]
) -> tuple[Floats, Floats, Floats]:
    """The first `equations` columns on 1, t, .., t^p and the next m2 columns, for each p in `powers` and
    each m2 from `fewest` up, with each number of rows in `cuts` trimmed from the ends.

    SupF and MeanF have shape (powers, models, cuts, samples) and Lc (powers, models, samples).
    """
    size, n, columns = samples.shape
    models = columns - equations - fewest + 1
    results = np.empty((len(powers), models, 2 * len(cuts) + 1, size))
    data, squares = zero_lanes(n, columns), zero_lanes(n + 1, models)
    edges = np.maximum(cuts, 1)
    for start in range(0, size, LANES):
        flat = samples[start : start + LANES].reshape(-1, n * columns)
        _to_lanes(flat if len(flat) == LANES else np.resize(flat, (LANES, n * columns)), equations, data)
        for p, out in zip(powers, results, strict=True):
            found = _statistics(data, equations, *_trend_rotations(n, p), edges, squares)
            out[:, :, start : start + LANES] = found[:, :, : size - start]
    return results[:, :, 0:-1:2], results[:, :, 1:-1:2], results[:, :, -1]


@functools.lru_cache(maxsize=64)
def _trend_rotations(n: int, p: int) -> tuple[Floats, Floats, Floats, Floats]:
    """What all replications share. For each row: the trends as each rotation meets them, the share of the
    row that the rotation absorbs, and the weight left over; then orthogonal polynomials over all the rows.

    Reversing time maps polynomials to polynomials, so the same rotations serve the backward sweep.
    """
    rows = np.vander(np.arange(n, dtype=float), p + 1, increasing=True)
    met, gains, weights = np.empty((n, p + 1)), np.empty((n, p + 1)), np.empty(n)
    left = rows.copy()
    triangle = _rotate_trends(left, met, gains, weights)
    orthogonal = np.linalg.solve(triangle.T, rows.T).T
    return met, gains, weights, np.ascontiguousarray(orthogonal)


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
def _to_lanes(samples: Floats, equations: int, data: Floats) -> None:
    """From a flattened sample in each of LANES rows, with the outcomes moved behind the regressors."""
    n, columns = data.shape[0], data.shape[1]
    for t in range(n):
        for c in range(columns):
            target = c - equations if c >= equations else c - equations + columns
            store(data, t, target, load_column(samples, t * columns + c))


@kernel
def _statistics(
    data: Floats,
    equations: int,
    met: Floats,
    gains: Floats,
    weights: Floats,
    trends: Floats,
    cuts: Ints,
    squares: Floats,
) -> Floats:
    n, columns, models, terms = data.shape[0], data.shape[1], squares.shape[1], met.shape[1]
    out, shortest = zero_lanes(models, 2 * len(cuts) + 1), n
    for cut in cuts:
        shortest = min(shortest, cut)
    # squares[t] becomes SSR(first t rows) + SSR(the rest), and squares[n] is SSR(all).
    triangle = zero_lanes(terms + columns - equations, columns)
    _sweep(data, equations, met, gains, weights, n, triangle, squares)
    _lc(data, equations, trends, triangle, out)
    triangle = zero_lanes(terms + columns - equations, columns)
    _sweep(data, equations, met, gains, weights, n - shortest, triangle, squares)
    for model in range(models):
        whole = load(squares, n, model)
        for i, cut in enumerate(cuts):
            top = total = splat(0.0)
            for t in range(cut, n - cut + 1):
                f = whole - load(squares, t, model)
                top, total = larger(top, f), total + f
            store(out, model, 2 * i, top)
            store(out, model, 2 * i + 1, total / (n - 2 * cut + 1))
    return out


@kernel
def _sweep(
    data: Floats,
    equations: int,
    met: Floats,
    gains: Floats,
    weights: Floats,
    steps: int,
    triangle: Floats,
    squares: Floats,
) -> None:
    """Rotate `steps` rows into `triangle`, whose rows are the trends and then the regressors. A regressor's
    pivot stands in its own column. The sweep over all the rows runs forward, and any shorter one backward."""
    is_forward = steps == len(data)
    n, columns, models, terms = data.shape[0], data.shape[1], squares.shape[1], met.shape[1]
    regressors = columns - equations
    skipped = regressors + 1 - models
    row, running = zero_lanes(columns, 1), zero_lanes(models, 1)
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


@kernel
def _lc(data: Floats, equations: int, trends: Floats, triangle: Floats, out: Floats) -> None:
    """The full-sample triangle makes each row's regressors orthogonal, and gives each model's residual."""
    n, columns, models, terms = data.shape[0], data.shape[1], len(out), trends.shape[1]
    regressors = columns - equations
    skipped, count = regressors + 1 - models, terms + regressors
    row, orthogonal = zero_lanes(columns, 1), zero_lanes(count, 1)
    scores, sums = zero_lanes(models * equations, count), zero_lanes(models * equations, count)
    norms = np.zeros(terms)
    for t in range(n):
        for j in range(terms):
            store(orthogonal, j, 0, trends[t, j])
            norms[j] += trends[t, j] ** 2
        for c in range(columns):
            value = load(data, t, c)
            for j in range(terms):
                value -= trends[t, j] * load(triangle, j, c)
            store(row, c, 0, value)
        for j in range(regressors + 1):
            for e in range(equations if j >= skipped else 0):
                residual, slot = load(row, regressors + e, 0), (j - skipped) * equations + e
                for i in range(terms + j):
                    score = load(scores, slot, i) + load(orthogonal, i, 0) * residual
                    store(scores, slot, i, score)
                    store(sums, slot, i, load(sums, slot, i) + score * score)
            if j < regressors:
                x = load(row, j, 0)
                store(orthogonal, terms + j, 0, x)
                for c in range(j + 1, columns):
                    store(row, c, 0, load(row, c, 0) - x * load(triangle, terms + j, c))
    for model in range(models):
        total = splat(0.0)
        for slot in range(model * equations, (model + 1) * equations):
            for i in range(terms + skipped + model):
                total += load(sums, slot, i) / (
                    splat(norms[i]) if i < terms else load(triangle, i, i - terms)
                )
        store(out, model, out.shape[1] - 1, total / n)
