"""Modified Gram-Schmidt on the rows of an array, for kernels.

A row is passed as an array and an index, because making a view of a short row costs as much as using it.
The functions are inlined, so that a caller with constant settings pays nothing for those it does not use.
"""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot

# Where less than this share of a sum of squares is left, cancellation has cost digits.
_WORTH_ANOTHER_PASS = 0.01


class GramSchmidtSettings(NamedTuple):
    """What differs between long series of data and the short rows of a moment matrix's root."""

    tolerance: float  # a row that keeps less than this share of its sum of squares depends on the others
    max_passes: int  # a second pass removes what rounding left in the first
    reorder_sums: bool  # lets inner products vectorise, which pays only for long rows
    skip_dependent: bool  # whether the rows after a dependent one are still wanted


@kernel(inline=True)
def orthonormalise_rows(
    rows: Floats, count: int, length: int, triangle: Floats, settings: GramSchmidtSettings
) -> bool:
    """Make rows[:count, :length] orthonormal in place, so that the old rows are triangle @ the new ones.

    Returns False if a row depends on those before it. Such a row gets a zero on the diagonal of `triangle`.
    With `skip_dependent` it gets a zero column beneath that too. Without, the later rows are meaningless.
    """
    is_regular = True
    for i in range(count):
        squares = subtract_projection(rows, i, rows, i, length, triangle, settings)
        for j in range(i):
            triangle[j, i] = 0.0
        triangle[i, i] = np.sqrt(squares)
        if squares > 0.0:
            inverse = 1.0 / triangle[i, i]
            for t in range(length):
                rows[i, t] *= inverse
        else:
            is_regular = False
    return is_regular


@kernel(inline=True)
def subtract_projection(
    basis: Floats,
    count: int,
    vectors: Floats,
    i: int,
    length: int,
    coefficients: Floats,
    settings: GramSchmidtSettings,
) -> float:
    """Replace vectors[i, :length] by its residual on the first `count` orthonormal rows of `basis`, and
    fill in coefficients[i]. Returns the residual sum of squares, or 0 for an exact fit.

    With `skip_dependent`, row j of `basis` is passed over where coefficients[j, j] is zero.
    """
    explained = left = 0.0
    passes, needs_pass = 0, True
    # With a `break` in this loop, numba would count references to the arrays for every row.
    while needs_pass:
        for j in range(count):
            weight = 0.0
            if not (settings.skip_dependent and coefficients[j, j] == 0.0):
                weight = _inner_product(vectors, i, basis, j, length, settings.reorder_sums)
                for t in range(length):
                    vectors[i, t] -= weight * basis[j, t]
            coefficients[i, j] = weight if passes == 0 else coefficients[i, j] + weight
            explained += weight * weight
        left = _inner_product(vectors, i, vectors, i, length, settings.reorder_sums)
        passes += 1
        needs_pass = passes < settings.max_passes and left <= _WORTH_ANOTHER_PASS * (explained + left)
    return left if left > settings.tolerance * explained else 0.0


@kernel(inline=True)
def _inner_product(a: Floats, i: int, b: Floats, j: int, length: int, reorder_sums: bool) -> float:
    if reorder_sums:
        return dot(a[i, :length], b[j])
    total = 0.0
    for t in range(length):
        total += a[i, t] * b[j, t]
    return total
