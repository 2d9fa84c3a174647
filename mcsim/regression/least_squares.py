"""Least squares by orthonormalising the regressors, each of which is a contiguous row of an array."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot

# A row that keeps less than this share of its sum of squares is a combination of the others.
_DEPENDENT = 1e-26


@kernel
def project_out(basis: Floats, count: int, vector: Floats, coefficients: Floats) -> float:
    """Replace `vector` by its residual on the first `count` orthonormal rows, and fill in the coefficients.

    Returns the residual sum of squares, or 0 for an exact fit. A second pass removes what rounding left.
    """
    total = left = dot(vector, vector)
    for j in range(count):
        coefficients[j] = 0.0
    for _ in range(2):
        for j in range(count):
            row = basis[j]
            weight = dot(row, vector)
            coefficients[j] += weight
            for t in range(len(vector)):
                vector[t] -= weight * row[t]
        left = dot(vector, vector)
        if left > 0.01 * total:
            break
    return left if left > _DEPENDENT * total else 0.0


@kernel
def orthonormalise(rows: Floats, factor: Floats) -> bool:
    """Overwrite X with Q, where X = L Q and L goes in the lower triangle of `factor`. False if X is singular."""
    for i in range(len(rows)):
        row = rows[i]
        squares = project_out(rows, i, row, factor[i])
        if not squares > 0:
            return False
        factor[i, i] = np.sqrt(squares)
        scale = 1.0 / factor[i, i]
        for t in range(len(row)):
            row[t] *= scale
    return True
