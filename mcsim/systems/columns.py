"""The columns of a model as series, and their orthogonalisation, for what needs more digits than moments hold.

A block has the shape (samples, columns, rows).
"""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.gram_schmidt import GramSchmidtSettings, orthonormalise_rows
from mcsim.core.kernel import kernel

# Only what rounding alone could leave counts as nothing.
_FOR_COLUMNS = GramSchmidtSettings(tolerance=1e-30, max_passes=2, reorder_sums=True, skip_dependent=True)


@kernel
def filter_columns(samples: Floats, fixed: Floats, sources: Ints, taps: Floats) -> Floats:
    count, n, p = samples.shape
    order = taps.shape[1] - 1
    block, series = np.zeros((count, len(sources), max(n - order, 0))), np.zeros((p, n))
    for s in range(count):
        for i in range(p):
            for t in range(n):
                series[i, t] = samples[s, t, i]
        for c in range(len(sources)):
            column, source = block[s, c], sources[c]
            values = series[source] if source < p else fixed[source - p]
            for lag in range(order + 1):
                weight, lagged = taps[c, lag], values[order - lag :]
                if weight != 0.0:
                    for t in range(len(column)):
                        column[t] += weight * lagged[t]
    return block


@kernel
def orthonormalise(block: Floats) -> Floats:
    """Make each sample's columns orthonormal in place. Returns the lower triangles that give the old ones back.

    A column that those before it explain is left as it is, with a zero on the diagonal and zeros beneath.
    """
    count, width, rows = block.shape
    triangles = np.zeros((count, width, width))
    for s in range(count):
        orthonormalise_rows(block[s], width, rows, triangles[s], _FOR_COLUMNS)
    return triangles


def new_parts(columns: Floats) -> Floats:
    """Of each of one sample's columns, the share of its length that those before it leave unexplained."""
    return _new_parts(np.array(columns, float, order="C", ndmin=3))


@kernel
def _new_parts(block: Floats) -> Floats:
    _, width, rows = block.shape
    # Scaled first, since the squares of data in extreme units would overflow.
    for c in range(width):
        largest = 0.0
        for t in range(rows):
            largest = max(largest, abs(block[0, c, t]))
        scale = 1.0 / largest if largest > 0.0 else 0.0
        for t in range(rows):
            block[0, c, t] *= scale
    triangle, shares = orthonormalise(block)[0], np.zeros(width)
    for c in range(width):
        squares = 0.0
        for j in range(c + 1):
            squares += triangle[c, j] * triangle[c, j]
        shares[c] = triangle[c, c] / np.sqrt(squares) if squares > 0.0 else 0.0
    return shares
