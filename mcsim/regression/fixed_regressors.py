"""Many outcomes on one set of regressors, an outcome to a lane: their residuals and their gains from a break."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, load, splat, store
from mcsim.core.normals import fill_normals


@kernel
def fill_lanes(rng: np.random.Generator, series: Floats, lanes: int) -> None:
    """Put standard normals in the first `lanes` lanes of `series`, which has shape (n, 1, LANES)."""
    flat = series.reshape(series.size)
    fill_normals(rng, flat[: len(series) * lanes])
    if lanes < LANES:
        # Spread the rows out from the last, so that none is overwritten before it has moved.
        for t in range(len(series) - 1, 0, -1):
            for lane in range(lanes - 1, -1, -1):
                series[t, 0, lane] = flat[t * lanes + lane]


@kernel
def residualise(basis: Floats, series: Floats, weights: Floats) -> None:
    """Replace each outcome by its residual on the orthonormal rows of `basis`. `weights` is scratch."""
    n = len(series)
    for j in range(len(basis)):
        # Two sums, so that neither waits for the other.
        even = odd = splat(0.0)
        for t in range(n // 2):
            even += basis[j, 2 * t] * load(series, 2 * t, 0)
            odd += basis[j, 2 * t + 1] * load(series, 2 * t + 1, 0)
        if n % 2:
            even += basis[j, n - 1] * load(series, n - 1, 0)
        store(weights, j, 0, even + odd)
    for j in range(len(basis)):
        weight = load(weights, j, 0)
        for t in range(n):
            store(series, t, 0, load(series, t, 0) - basis[j, t] * weight)


@kernel
def break_gains(
    basis: Floats, factors: Floats, first: int, residuals: Floats, scores: Floats, gains: Floats, ssr: Floats
) -> None:
    """Fill `gains` (dates, 1, LANES) with the fall in the sum of squares from a break after first,
    first + 1, ... rows, and `ssr` (1, 1, LANES) with the sum of squares without a break.

    `factors` (dates, p, p) are those of `break_dates`, and `scores` (p, dates, LANES) is scratch. Time is
    the inner loop throughout, since p is small.
    """
    dates = len(factors)
    for i in range(len(scores)):
        total = splat(0.0)
        for t in range(first - 1):
            total += basis[i, t] * load(residuals, t, 0)
        for k in range(dates):
            total += basis[i, first - 1 + k] * load(residuals, first - 1 + k, 0)
            store(scores, i, k, total)
        for j in range(i):
            for k in range(dates):
                store(scores, i, k, load(scores, i, k) - factors[k, i, j] * load(scores, j, k))
        for k in range(dates):
            score = load(scores, i, k)
            store(gains, k, 0, score * score * factors[k, i, i] + (load(gains, k, 0) if i else splat(0.0)))
    squares = splat(0.0)
    for t in range(len(residuals)):
        squares += load(residuals, t, 0) * load(residuals, t, 0)
    store(ssr, 0, 0, squares)
