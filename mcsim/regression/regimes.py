"""Least squares in which the leading coefficients differ between regimes, from each regime's moments.

The columns are those that break, any that do not, and y. They must be orthonormal over the whole sample.
"""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot

# A column that keeps less than this of its whole sum of squares depends on those before it, as a rate that is
# fixed throughout a regime does. Its coefficient there is zero, which leaves the residuals as they should be.
DEPENDENT = 1e-13
# Residuals whose sum of squares is below this are rounding errors.
EXACT_FIT = 1e-18


@kernel
def fit_between(columns: Floats, edges: Ints, breaking: int, residuals: Floats) -> Floats:
    """Fill in the residuals of the regimes that `edges` bound, and return the weights of `_fit`."""
    regimes, width = len(edges) - 1, len(columns)
    moments, weights = np.empty((regimes, width, width)), np.empty((regimes, width))
    for regime in range(regimes):
        start, stop = edges[regime], edges[regime + 1]
        for i in range(width):
            for j in range(i + 1):
                moments[regime, i, j] = dot(columns[i, start:stop], columns[j, start:stop])
    _fit(moments, breaking, weights)
    fill_residuals(columns, edges, weights, residuals)
    return weights


@kernel
def running_moments(columns: Floats, rows: int) -> Floats:
    """The lower triangle of the moments in the first 0, 1, and so on up to `rows` rows."""
    sums = np.zeros((rows + 1, len(columns), len(columns)))
    for t in range(rows):
        for i in range(len(columns)):
            for j in range(i + 1):
                sums[t + 1, i, j] = sums[t, i, j] + columns[i, t] * columns[j, t]
    return sums


@kernel
def fit_from_sums(sums: Floats, edges: Ints, breaking: int, moments: Floats, weights: Floats) -> float:
    """`_fit` from `running_moments`, in a time that does not grow with the sample. `moments` is scratch."""
    for regime in range(len(moments)):
        for i in range(moments.shape[1]):
            for j in range(i + 1):
                moments[regime, i, j] = sums[edges[regime + 1], i, j] - sums[edges[regime], i, j]
    return _fit(moments, breaking, weights)


@kernel
def _fit(moments: Floats, breaking: int, weights: Floats) -> float:
    """Fill `weights` with what each column counts in each regime's residuals, and return their sum of squares.

    `moments` has a lower triangle for each regime, and is used up.
    """
    regimes, y = len(moments), moments.shape[1] - 1
    for regime in range(regimes):
        _eliminate(moments, regime, 0, breaking)
    for regime in range(1, regimes):
        for i in range(breaking, y + 1):
            for j in range(breaking, i + 1):
                moments[0, i, j] += moments[regime, i, j]
    _eliminate(moments, 0, breaking, y)
    for regime in range(regimes):
        weights[regime, y] = 1.0
        for j in range(y - 1, -1, -1):
            source, weight = regime if j < breaking else 0, 0.0
            for i in range(j + 1, y + 1):
                weight -= moments[source, i, j] * weights[regime, i]
            weights[regime, j] = weight
    return moments[0, y, y]


@kernel(inline=True)
def _eliminate(moments: Floats, regime: int, start: int, stop: int) -> None:
    """Take these columns out of the later ones, and leave the slopes in their place."""
    for j in range(start, stop):
        inverse = 1 / moments[regime, j, j] if moments[regime, j, j] > DEPENDENT else 0.0
        for i in range(moments.shape[1] - 1, j, -1):
            slope = moments[regime, i, j] * inverse
            for k in range(j + 1, i + 1):
                moments[regime, i, k] -= slope * moments[regime, k, j]
            moments[regime, i, j] = slope


@kernel
def fill_residuals(columns: Floats, edges: Ints, weights: Floats, residuals: Floats) -> None:
    y = len(columns) - 1
    for regime in range(len(weights)):
        start, stop = edges[regime], edges[regime + 1]
        own, source = residuals[start:stop], columns[y, start:stop]
        for t in range(len(own)):
            own[t] = source[t]
        for j in range(y):
            weight, source = weights[regime, j], columns[j, start:stop]
            for t in range(len(own)):
                own[t] += weight * source[t]
