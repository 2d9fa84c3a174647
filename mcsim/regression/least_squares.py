"""Least squares by orthonormalising the regressors, each of which is a contiguous row of an array."""

import numpy as np

from mcsim.core.arrays import Floats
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
