"""From samples to square roots of moment matrices, which are all that the estimators see of the data.

Moments are summed about the first observation, factored, and only then moved back to the true origin, so
a level far from zero costs no digits. A root has a row for each column of the model, and root @ root.T is
the matrix of cross-products.
"""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.gram_schmidt import GramSchmidtSettings, orthonormalise_rows
from mcsim.core.kernel import kernel
from mcsim.core.linalg import PIVOT_TOLERANCE

# Roots come from moments, so they hold fewer digits than the data do, and their rows are short.
_FOR_ROOTS = GramSchmidtSettings(tolerance=1e-21, max_passes=1, reorder_sums=False, skip_dependent=True)


@kernel
def _centred_columns(
    sample: Floats, fixed: Floats, sources: Ints, taps: Floats, series: Floats, out: Floats, origin: Floats
) -> None:
    """Write each column of the model, less its first value, to a row of `out` after the row of ones."""
    n, p = sample.shape
    order = taps.shape[1] - 1
    rows = n - order
    for i in range(p):
        for t in range(n):
            series[i, t] = sample[t, i]
    for t in range(rows):
        out[0, t] = 1.0
    for c in range(len(sources)):
        column, source = out[c + 1], sources[c]
        values = series[source] if source < p else fixed[source - p]
        origin[c], is_empty = 0.0, True
        for lag in range(order + 1):
            weight = taps[c, lag]
            if weight != 0.0:
                lagged = values[order - lag :]
                first = lagged[0]
                origin[c] += weight * first
                for t in range(rows):
                    column[t] = weight * (lagged[t] - first) + (0.0 if is_empty else column[t])
                is_empty = False


@kernel(reorder=True)
def _add_moments(columns: Floats, start: int, stop: int, moments: Floats) -> None:
    """Add the cross-products over start..stop to the lower triangle, in tiles that stay in registers."""
    first, last = np.uint64(start), np.uint64(stop)
    for i in range(0, len(columns), 3):
        for j in range(0, i + 1, 3):
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = 0.0
            for t in range(first, last):
                a0, a1, a2 = columns[i, t], columns[i + 1, t], columns[i + 2, t]
                b0, b1, b2 = columns[j, t], columns[j + 1, t], columns[j + 2, t]
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
            tile = (s00, s01, s02, s10, s11, s12, s20, s21, s22)
            for k in range(9):
                moments[i + k // 3, j + k % 3] += tile[k]


@kernel
def _root(moments: Floats, origin: Floats, factor: Floats, out: Floats) -> None:
    """A Cholesky factor that passes over dependent columns, moved back to the origin."""
    size = len(origin) + 1
    for j in range(size):
        pivot = moments[j, j]
        for k in range(j):
            pivot -= factor[j, k] * factor[j, k]
        inverse = 0.0 if pivot <= PIVOT_TOLERANCE * moments[j, j] else 1.0 / np.sqrt(pivot)
        for i in range(j, size):
            total = moments[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total * inverse
    for c in range(size - 1):
        for j in range(c + 2):
            out[c, j] = factor[c + 1, j]
        out[c, 0] += origin[c] * factor[0, 0]


@kernel
def segment_roots(samples: Floats, fixed: Floats, sources: Ints, taps: Floats, spans: Ints) -> Floats:
    """Roots of shape (samples, spans, columns, columns + 1), one for each span (start, stop) of rows.

    A span that contains the one before it costs only its new rows, so a sweep over dates is linear.
    """
    count, n, p = samples.shape
    width = len(sources)
    padded = 3 * (width // 3 + 1)
    roots = np.zeros((count, len(spans), width, width + 1))
    series, columns = np.zeros((p, n)), np.zeros((padded, n - taps.shape[1] + 1))
    moments, factor, origin = np.zeros((padded, padded)), np.zeros((padded, padded)), np.zeros(width)
    for s in range(count):
        _centred_columns(samples[s], fixed, sources, taps, series, columns, origin)
        for j in range(len(spans)):
            start, stop = spans[j, 0], spans[j, 1]
            if j > 0 and start == spans[j - 1, 0] and stop >= spans[j - 1, 1]:
                start = spans[j - 1, 1]
            elif j > 0 and stop == spans[j - 1, 1] and start <= spans[j - 1, 0]:
                stop = spans[j - 1, 0]
            else:
                for i in range(padded):
                    for k in range(padded):
                        moments[i, k] = 0.0
            _add_moments(columns, start, stop, moments)
            _root(moments, origin, factor, roots[s, j])
    return roots


@kernel
def orthonormalise_root(rows: Floats, count: int, length: int, triangle: Floats) -> None:
    """Gram-Schmidt on rows[:count, :length], in place, so that the old rows are triangle @ the new ones.

    A row that those before it explain gets a zero on the diagonal, and a zero column beneath it.
    """
    orthonormalise_rows(rows, count, length, triangle, _FOR_ROOTS)
