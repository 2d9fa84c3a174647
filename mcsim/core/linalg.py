"""Small factorisations for kernels. At these sizes LAPACK's overhead dominates, and it raises."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel

# A pivot this small beside its diagonal element is rounding error: the matrix is singular.
PIVOT_TOLERANCE = 1e-13


@kernel
def cholesky(a: Floats, size: int) -> bool:
    """Overwrite the lower triangle of a[:size, :size] with its Cholesky factor; False if it is singular."""
    for j in range(size):
        pivot = a[j, j]
        for k in range(j):
            pivot -= a[j, k] * a[j, k]
        if not pivot > PIVOT_TOLERANCE * abs(a[j, j]):
            return False
        a[j, j] = np.sqrt(pivot)
        inverse = 1.0 / a[j, j]
        for i in range(j + 1, size):
            total = a[i, j]
            for k in range(j):
                total -= a[i, k] * a[j, k]
            a[i, j] = total * inverse
    return True


@kernel
def solve_lower(factor: Floats, b: Floats, size: int) -> None:
    """Overwrite b[:size] with inv(L) b, where L is the lower triangle of `factor`."""
    for i in range(size):
        total = b[i]
        for k in range(i):
            total -= factor[i, k] * b[k]
        b[i] = total / factor[i, i]


@kernel
def solve_upper(factor: Floats, b: Floats, size: int) -> None:
    """Overwrite b[:size] with inv(L') b, where L is the lower triangle of `factor`."""
    for i in range(size - 1, -1, -1):
        total = b[i]
        for k in range(i + 1, size):
            total -= factor[k, i] * b[k]
        b[i] = total / factor[i, i]


@kernel(inline=True)
def solve_cholesky(factor: Floats, b: Floats, size: int) -> None:
    """Overwrite b[:size] with inv(L L') b."""
    solve_lower(factor, b, size)
    solve_upper(factor, b, size)


@kernel(reorder=True)
def dot(a: Floats, b: Floats) -> float:
    """The inner product of two contiguous vectors, over the length of the first."""
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total
