"""Least squares by orthonormalising the regressors, each of which is a contiguous row of an array."""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.gram_schmidt import GramSchmidtSettings, orthonormalise_rows, subtract_projection
from mcsim.core.kernel import kernel

_FOR_SERIES = GramSchmidtSettings(tolerance=1e-26, max_passes=2, reorder_sums=True, skip_dependent=False)


@kernel
def project_out(basis: Floats, count: int, vector: Floats, coefficients: Floats) -> float:
    """Replace `vector` by its residual on the first `count` orthonormal rows, and fill in the coefficients.

    Returns the residual sum of squares, or 0 for an exact fit.
    """
    as_row, coefficients_as_row = vector[np.newaxis, :], coefficients[np.newaxis, :]
    return subtract_projection(basis, count, as_row, 0, len(vector), coefficients_as_row, _FOR_SERIES)


@kernel
def orthonormalise(rows: Floats, factor: Floats) -> bool:
    """Overwrite X with Q, where X = L Q and L goes in the lower triangle of `factor`. False if X is singular."""
    return orthonormalise_rows(rows, len(rows), rows.shape[1], factor, _FOR_SERIES)


@kernel
def residuals_between(samples: Floats, edges: Ints) -> Floats:
    """Of each sample's first column on a constant and the others, fitted apart between each pair of its `edges`.
    They are nan where that is singular."""
    size, n, columns = samples.shape
    residuals, triangle = np.empty((size, n)), np.empty((columns, columns))
    for r in range(size):
        for k in range(edges.shape[1] - 1):
            start, stop = edges[r, k], edges[r, k + 1]
            design, y = np.ones((columns, stop - start)), residuals[r, start:stop]
            for t in range(stop - start):
                y[t] = samples[r, start + t, 0] - samples[r, start, 0]
                for j in range(1, columns):
                    design[j, t] = samples[r, start + t, j] - samples[r, start, j]
            is_regular = orthonormalise(design, triangle)
            project_out(design, columns, y, triangle[0])
            if not is_regular:
                y.fill(np.nan)
    return residuals


def ols_residuals(samples: Floats) -> Floats:
    return residuals_between(samples, np.tile(np.array([0, samples.shape[1]]), (len(samples), 1)))
