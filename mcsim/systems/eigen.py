"""Eigenvalues of a small symmetric matrix, for kernels: Householder reduction, then implicit QL steps."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel

_MAX_STEPS = 60


@kernel
def _tridiagonalise(a: Floats, size: int, work: Floats, vectors: Floats) -> None:
    """Reflect the lower triangle of `a` to tridiagonal form, and the rows of `vectors` with it."""
    for i in range(size - 1, 1, -1):
        tail = 0.0
        for k in range(i - 1):
            tail += a[i, k] * a[i, k]
        if tail == 0.0:
            continue
        last = a[i, i - 1]
        length = -np.copysign(np.sqrt(tail + last * last), last)
        a[i, i - 1] = last - length
        inverse = 1.0 / (length * (length - last))
        for j in range(i):
            total = a[j, j] * a[i, j]
            for k in range(j):
                total += a[j, k] * a[i, k]
                work[k] += a[j, k] * a[i, j]
            work[j] = total
        along = 0.0
        for j in range(i):
            along += work[j] * a[i, j]
        for j in range(i):
            work[j] = (work[j] - 0.5 * along * inverse * a[i, j]) * inverse
            for k in range(j + 1):
                a[j, k] -= a[i, j] * work[k] + work[j] * a[i, k]
        for column in range(vectors.shape[1]):
            total = 0.0
            for j in range(i):
                total += a[i, j] * vectors[j, column]
            for j in range(i):
                vectors[j, column] -= total * inverse * a[i, j]
        a[i, i - 1] = length


@kernel
def symmetric_eigen(a: Floats, size: int, values: Floats, work: Floats, vectors: Floats) -> None:
    """The eigenvalues of a[:size, :size], largest first, from its lower triangle, which is overwritten.

    The rows of `vectors` are rotated alike: the identity becomes the eigenvectors. It may have no columns.
    """
    _tridiagonalise(a, size, work, vectors)
    for i in range(size):
        values[i] = a[i, i]
        work[i] = a[i + 1, i] if i + 1 < size else 0.0
    for low in range(size):
        for _ in range(_MAX_STEPS):
            high = low
            while high + 1 < size and abs(work[high]) > 1e-16 * (abs(values[high]) + abs(values[high + 1])):
                high += 1
            if high == low:
                break
            gap = (values[low + 1] - values[low]) / (2.0 * work[low])
            g = values[high] - values[low] + work[low] / (gap + np.copysign(np.sqrt(gap * gap + 1.0), gap))
            sine, cosine, shift = 1.0, 1.0, 0.0
            for i in range(high - 1, low - 1, -1):
                f, b = sine * work[i], cosine * work[i]
                work[i + 1] = radius = np.sqrt(f * f + g * g)
                sine, cosine = (f / radius, g / radius) if radius > 0.0 else (0.0, 1.0)
                g = values[i + 1] - shift
                turn = (values[i] - g) * sine + 2.0 * cosine * b
                shift = sine * turn
                values[i + 1], g = g + shift, cosine * turn - b
                for k in range(vectors.shape[1]):
                    upper, lower = vectors[i, k], vectors[i + 1, k]
                    vectors[i, k], vectors[i + 1, k] = (
                        cosine * upper - sine * lower,
                        sine * upper + cosine * lower,
                    )
            values[low] -= shift
            work[low], work[high] = g, 0.0
    for i in range(1, size):
        for j in range(i, 0, -1):
            if values[j] <= values[j - 1]:
                break
            values[j], values[j - 1] = values[j - 1], values[j]
            for k in range(vectors.shape[1]):
                vectors[j, k], vectors[j - 1, k] = vectors[j - 1, k], vectors[j, k]
