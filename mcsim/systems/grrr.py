"""The steps of generalised reduced rank regression (Boswijk 1995; P. R. Hansen 2001, Theorem 2).

The model is y = (C + A K B') x + e, with a covariance for each group of observations. K is the identity
unless alpha changes by a scale. All four matrices sit in one,

    system = [[C,  A],        p equations, k regressors, r relations: (p + r) by (k + r)
              [B', K]]

which is affine in the parameters. With two of A, K and B fixed, the third and C are a GLS problem.

Group g is seen through factors[g], whose rows are x, then B'x, then y, and whose first widths[g] columns
serve as observations: they have the group's cross-products. The last p of them are zero in x.
"""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import PIVOT_TOLERANCE


@kernel
def evaluate(
    system: Floats,
    is_scaled: bool,
    factors: Floats,
    widths: Ints,
    counts: Floats,
    loadings: Floats,
    errors: Floats,
    whiteners: Floats,
) -> float:
    """The log-likelihood with the covariances concentrated out, less its constant; -inf if singular.

    It leaves behind B'x in `factors`, (A K)' in `loadings`, the residuals in `errors`, and the inverse of
    each covariance's Cholesky factor in `whiteners`.
    """
    r, p = loadings.shape
    k = system.shape[1] - r
    for a in range(r):
        for i in range(p):
            loadings[a, i] = 0.0 if is_scaled else system[i, k + a]
            for b in range(r if is_scaled else 0):
                loadings[a, i] += system[i, k + b] * system[p + b, k + a]
    loglik = 0.0
    for g in range(len(widths)):
        width = widths[g]
        for a in range(r):
            for t in range(width - p):
                factors[g, k + a, t] = 0.0
            for j in range(k):
                weight = system[p + a, j]
                if weight != 0.0:
                    for t in range(min(j + 1, width - p)):
                        factors[g, k + a, t] += weight * factors[g, j, t]
        determinant = 1.0
        for i in range(p):
            for t in range(width):
                errors[g, i, t] = factors[g, k + r + i, t]
            for j in range(k + r):
                weight = system[i, j] if j < k else loadings[j - k, i]
                if weight != 0.0:
                    for t in range(width - p):
                        errors[g, i, t] -= weight * factors[g, j, t]
            # Gram-Schmidt whitens the residuals; doing the same to the identity gives the whitener.
            for j in range(p):
                whiteners[g, i, j] = 1.0 if i == j else 0.0
            for j in range(i + 1):
                total = 0.0
                for t in range(width):
                    total += errors[g, i, t] * errors[g, j, t]
                total /= counts[g]
                weight = total if j < i else 0.0
                scale = 1.0 if j < i else 1.0 / np.sqrt(total)
                for t in range(width):
                    errors[g, i, t] = (errors[g, i, t] - weight * errors[g, j, t]) * scale
                for m in range(j + 1):
                    whiteners[g, i, m] = (whiteners[g, i, m] - weight * whiteners[g, j, m]) * scale
            determinant *= whiteners[g, i, i]
        loglik += counts[g] * np.log(determinant)
    return loglik if np.isfinite(loglik) else -np.inf


@kernel(reorder=True)
def _solve(normal: Floats, size: int, first: Ints) -> None:
    """Overwrite the score, normal[size], with the step, leaving at zero parameters that others duplicate.

    The Cholesky factor keeps each row's leading zeros, which regimes without common parameters produce.
    Its diagonal is stored inverted. `normal` needs three spare rows.
    """
    # The score is the row after the last, so it gets its forward substitution too. Rows go four at a time.
    for top in range(0, size + 1, 4):
        bottom, start = min(top + 4, size + 1), top
        for i in range(top, bottom):
            for j in range(start):
                if normal[i, j] != 0.0:
                    start = j
                    break
        for j in range(start, min(bottom, size)):
            if j >= top:
                first[j] = start
            s0, s1, s2, s3 = normal[top, j], normal[top + 1, j], normal[top + 2, j], normal[top + 3, j]
            for m in range(np.uint64(max(start, first[j])), np.uint64(j)):
                s0, s1 = s0 - normal[top, m] * normal[j, m], s1 - normal[top + 1, m] * normal[j, m]
                s2, s3 = s2 - normal[top + 2, m] * normal[j, m], s3 - normal[top + 3, m] * normal[j, m]
            totals = (s0, s1, s2, s3)
            if j >= top:
                pivot = totals[j - top]
                normal[j, j] = 1.0 / np.sqrt(pivot) if pivot > PIVOT_TOLERANCE * normal[j, j] else 0.0
            for i in range(max(top, j + 1), bottom):
                normal[i, j] = totals[i - top] * normal[j, j]
    score = normal[size]
    for i in range(size - 1, -1, -1):
        score[i] *= normal[i, i]
        for j in range(np.uint64(first[i]), np.uint64(i)):
            score[j] -= normal[i, j] * score[i]


@kernel
def step(
    system: Floats,
    factors: Floats,
    widths: Ints,
    loadings: Floats,
    errors: Floats,
    whiteners: Floats,
    entries: Ints,
    weights: Floats,
    bounds: Ints,
    sides: Ints,
    normal: Floats,
    grams: Floats,
    first: Ints,
) -> None:
    """Move one set of parameters to its GLS estimate, from the state that `evaluate` left.

    entries[bounds[g]:bounds[g + 1]] are the cells of `system` that bear on group g, sorted by parameter, as
    (parameter, row, column, place of the row in sides[g, 0], place of the column in sides[g, 1]). Each list
    in `sides` starts with its length. After the last group come all the cells, once each.
    """
    p, groups = loadings.shape[1], len(widths)
    if bounds[groups] == bounds[groups + 1]:
        return
    size = entries[bounds[groups + 1] - 1, 0] + 1
    score = normal[size]
    for a in range(size):
        score[a] = 0.0
        for b in range(a + 1):
            normal[a, b] = 0.0
    for g in range(groups):
        width = widths[g] - p
        # The derivative by a cell is an outer product: a unit vector or loading, times a row of the factor.
        for u in range(sides[g, 0, 0]):
            row = sides[g, 0, u + 1]
            for i in range(p):
                total = whiteners[g, i, row] if row < p else 0.0
                for j in range(0 if row < p else i + 1):
                    total += whiteners[g, i, j] * loadings[row - p, j]
                grams[2, u, i] = total
            for v in range(u + 1):
                total = 0.0
                for i in range(p):
                    total += grams[2, u, i] * grams[2, v, i]
                grams[0, u, v] = grams[0, v, u] = total
        for u in range(sides[g, 1, 0]):
            column = sides[g, 1, u + 1]
            for i in range(p):
                total = 0.0
                for t in range(width):
                    total += errors[g, i, t] * factors[g, column, t]
                grams[3, u, i] = total
            for v in range(u + 1):
                other, total = sides[g, 1, v + 1], 0.0
                for t in range(width):
                    total += factors[g, column, t] * factors[g, other, t]
                grams[1, u, v] = grams[1, v, u] = total
        start, stop = np.uint64(bounds[g]), np.uint64(bounds[g + 1])
        for e in range(start, stop):
            a, u, v, total = entries[e, 0], entries[e, 3], entries[e, 4], 0.0
            for i in range(p):
                total += grams[2, u, i] * grams[3, v, i]
            score[a] += weights[e] * total
            weight = weights[e]
            for f in range(start, stop):
                b = entries[f, 0]
                if b > a:
                    break
                normal[a, b] += weight * weights[f] * grams[0, u, entries[f, 3]] * grams[1, v, entries[f, 4]]
    _solve(normal, size, first)
    for e in range(bounds[groups], bounds[groups + 1]):
        system[entries[e, 1], entries[e, 2]] += weights[e] * score[entries[e, 0]]
