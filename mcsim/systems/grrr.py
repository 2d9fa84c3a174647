"""The steps of generalised reduced rank regression (Boswijk 1995; P. R. Hansen 2001, Theorem 2).

The model is y = (C + A K B') x + e, with a covariance for each group of observations. K is the identity
unless alpha changes by a scale. All four matrices sit in one,

    system = [[C,  A],        p equations, k regressors, r relations: (p + r) by (k + r)
              [B', K]]

which is affine in the parameters. With two of A, K and B fixed, the third and C are a GLS problem.
A step solves it with `form_normal_equations`, `solve_normal_equations` and `apply_step`. The caller makes the
three calls itself, because numba would count references to every array that a kernel between them passed on.

Group g is seen through factors[g], whose rows are x, then B'x, then y, and whose first widths[g] columns
serve as observations: they have the group's cross-products. The last p of them are zero in x.
"""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import PIVOT_TOLERANCE

# The fields of an entry, which says that a parameter moves the cell (ROW, COLUMN) of the system. ROW_PLACE
# and COLUMN_PLACE are where that row and column stand in the lists `Moves.rows` and `Moves.columns`.
ENTRY_FIELDS = 5
PARAMETER, ROW, COLUMN, ROW_PLACE, COLUMN_PLACE = range(ENTRY_FIELDS)


class Moves(NamedTuple):
    """Which cells of the system each parameter moves. The sets of parameters take turns, one in each step.

    entries[bounds[turn, g] : bounds[turn, g + 1]] are the cells that bear on group g, sorted by parameter.
    After the last group come all the cells of that turn, once each.
    """

    entries: Ints  # (entries, ENTRY_FIELDS)
    weights: Floats  # for each entry, the derivative of its cell by its parameter
    bounds: Ints  # (turns, groups + 2)
    rows: Ints  # (turns, groups, room): the rows of the system that the entries use, once each
    n_rows: Ints  # (turns, groups): how many those are
    columns: Ints  # the same for the columns
    n_columns: Ints


class State(NamedTuple):
    """One sample's data by group, and what `evaluate` last computed from them."""

    factors: Floats  # (groups, k + r + p, k + p), as described above; `evaluate` fills in the rows B'x
    widths: Ints  # how many columns of each factor are in use
    counts: Floats  # the observations in each group
    loadings: Floats  # (r, p): (A K)'
    errors: Floats  # (groups, p, k + p): the whitened residuals
    whiteners: Floats  # (groups, p, p): the inverse of each covariance's Cholesky factor


class StepScratch(NamedTuple):
    """Room for a step. The derivative of the fit by a cell is an outer product of two vectors: a direction
    among the equations, set by the cell's row, and a regressor, set by its column."""

    normal: Floats  # the normal equations, with the score beneath them and three spare rows
    first: Ints  # where the leading zeros end in each row of their Cholesky factor
    directions: Floats  # (rows, p): each row's direction, whitened
    direction_products: Floats  # (rows, rows): the inner products of the directions
    regressor_products: Floats  # (columns, columns): those of the regressors
    error_products: Floats  # (columns, p): those of each regressor with the residuals


@kernel
def evaluate(system: Floats, is_scaled: bool, state: State) -> float:
    """The log-likelihood with the covariances concentrated out, less its constant; -inf if singular.

    It also brings `state` up to date with `system`.
    """
    factors, widths, counts = state.factors, state.widths, state.counts
    loadings, errors, whiteners = state.loadings, state.errors, state.whiteners
    r, p = loadings.shape
    k = system.shape[1] - r
    for a in range(r):
        for i in range(p):
            if is_scaled:
                loadings[a, i] = 0.0
                for b in range(r):
                    loadings[a, i] += system[i, k + b] * system[p + b, k + a]
            else:
                loadings[a, i] = system[i, k + a]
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
                # An earlier row is subtracted; at j = i the row is scaled to unit variance instead.
                weight = total if j < i else 0.0
                scale = 1.0 if j < i else 1.0 / np.sqrt(total)
                for t in range(width):
                    errors[g, i, t] = (errors[g, i, t] - weight * errors[g, j, t]) * scale
                for m in range(j + 1):
                    whiteners[g, i, m] = (whiteners[g, i, m] - weight * whiteners[g, j, m]) * scale
            determinant *= whiteners[g, i, i]
        loglik += counts[g] * np.log(determinant)
    return loglik if np.isfinite(loglik) else -np.inf


@kernel
def form_normal_equations(state: State, moves: Moves, turn: int, scratch: StepScratch) -> int:
    """Fill `scratch.normal` with the GLS problem of the parameters whose turn it is, from the state that
    `evaluate` left. Returns the number of these parameters, which is also the row that holds the score."""
    factors, loadings, errors, whiteners = state.factors, state.loadings, state.errors, state.whiteners
    entries, weights, bounds = moves.entries, moves.weights, moves.bounds
    normal, directions, error_products = scratch.normal, scratch.directions, scratch.error_products
    direction_products, regressor_products = scratch.direction_products, scratch.regressor_products
    p, groups = loadings.shape[1], len(factors)
    all_start, all_stop = bounds[turn, groups], bounds[turn, groups + 1]
    size = entries[all_stop - 1, PARAMETER] + 1 if all_stop > all_start else 0
    for a in range(size):
        normal[size, a] = 0.0
        for b in range(a + 1):
            normal[a, b] = 0.0
    for g in range(groups):
        width = state.widths[g] - p
        for u in range(moves.n_rows[turn, g]):
            row = moves.rows[turn, g, u]
            for i in range(p):
                if row < p:  # A cell of C or A acts on one equation.
                    total = whiteners[g, i, row]
                else:  # A cell of B or K acts on them all, through its relation's loadings.
                    total = 0.0
                    for j in range(i + 1):
                        total += whiteners[g, i, j] * loadings[row - p, j]
                directions[u, i] = total
            for v in range(u + 1):
                total = 0.0
                for i in range(p):
                    total += directions[u, i] * directions[v, i]
                direction_products[u, v] = direction_products[v, u] = total
        for u in range(moves.n_columns[turn, g]):
            column = moves.columns[turn, g, u]
            for i in range(p):
                total = 0.0
                for t in range(width):
                    total += errors[g, i, t] * factors[g, column, t]
                error_products[u, i] = total
            for v in range(u + 1):
                other, total = moves.columns[turn, g, v], 0.0
                for t in range(width):
                    total += factors[g, column, t] * factors[g, other, t]
                regressor_products[u, v] = regressor_products[v, u] = total
        start, stop = np.uint64(bounds[turn, g]), np.uint64(bounds[turn, g + 1])
        for e in range(start, stop):
            a, u, v = entries[e, PARAMETER], entries[e, ROW_PLACE], entries[e, COLUMN_PLACE]
            weight, total = weights[e], 0.0
            for i in range(p):
                total += directions[u, i] * error_products[v, i]
            normal[size, a] += weight * total
            for f in range(start, stop):
                b = entries[f, PARAMETER]
                if b > a:
                    break
                of_rows = direction_products[u, entries[f, ROW_PLACE]]
                of_columns = regressor_products[v, entries[f, COLUMN_PLACE]]
                normal[a, b] += weight * weights[f] * of_rows * of_columns
    return size


@kernel(reorder=True)
def solve_normal_equations(normal: Floats, size: int, first: Ints) -> None:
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
def apply_step(system: Floats, moves: Moves, turn: int, changes: Floats) -> None:
    """Move the cells of the system as these changes in the turn's parameters require."""
    entries, groups = moves.entries, moves.n_rows.shape[1]
    for e in range(moves.bounds[turn, groups], moves.bounds[turn, groups + 1]):
        system[entries[e, ROW], entries[e, COLUMN]] += moves.weights[e] * changes[entries[e, PARAMETER]]
