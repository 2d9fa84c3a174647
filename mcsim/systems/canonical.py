"""Reduced rank regression (Anderson 1951; Johansen 1988) as canonical correlations.

The rows of a root come in three runs: those that are given, the candidates for the relations, and the
outcomes.
"""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.systems.eigen import symmetric_eigen
from mcsim.systems.moments import orthonormalise_root


class RunSizes(NamedTuple):
    """How many rows each of the three runs has."""

    given: int
    candidates: int
    outcomes: int


@kernel
def _whiten(rows: Floats, sizes: RunSizes, triangle: Floats, cross: Floats, scratch: Floats) -> bool:
    """Put in `cross` the correlations of orthonormalised outcomes with orthonormalised candidates."""
    given, candidates, outcomes = sizes.given, sizes.candidates, sizes.outcomes
    count = given + candidates + outcomes
    orthonormalise_root(rows, count, rows.shape[1], triangle)
    for i in range(given, count):
        if triangle[i, i] == 0.0:
            return False
    for i in range(outcomes):
        for k in range(candidates + outcomes):
            cross[i, k] = triangle[given + candidates + i, given + k]
    orthonormalise_root(cross, outcomes, candidates + outcomes, scratch)
    return True


@kernel
def _outer(cross: Floats, outcomes: int, candidates: int, out: Floats) -> None:
    for i in range(outcomes):
        for j in range(i + 1):
            total = 0.0
            for k in range(candidates):
                total += cross[i, k] * cross[j, k]
            out[i, j] = total


@kernel
def squared_correlations(roots: Floats, order: Ints, sizes: RunSizes, dropped: Ints) -> Floats:
    """Johansen's eigenvalues, largest first, of shape (samples, models, outcomes); nan if singular.

    `order` picks the rows of each root. Model i leaves out the last dropped[i] candidates and outcomes, and
    its missing eigenvalues are zero. The models are nested, so one orthogonalisation serves them all.
    """
    count, outcomes = len(order), sizes.outcomes
    out = np.zeros((len(roots), len(dropped), outcomes))
    rows, triangle = np.zeros((count, roots.shape[2])), np.zeros((count, count))
    cross, square = np.zeros((count, count)), np.zeros((count, count))
    work, no_vectors = np.zeros(count), np.zeros((count, 0))
    for s in range(len(roots)):
        for i in range(count):
            for k in range(roots.shape[2]):
                rows[i, k] = roots[s, order[i], k]
        regular = _whiten(rows, sizes, triangle, cross, square)
        for model in range(len(dropped)):
            size = outcomes - dropped[model]
            if regular:
                _outer(cross, size, sizes.candidates - dropped[model], square)
                symmetric_eigen(square, size, out[s, model], work, no_vectors)
            else:
                for i in range(size):
                    out[s, model, i] = np.nan
    return out


@kernel
def canonical_vectors(factor: Floats, transform: Floats, sizes: RunSizes) -> Floats:
    """The combinations of the rows of `factor` that best predict the outcomes, best first; nan if singular.

    The three runs of rows are transform @ factor.
    """
    given, candidates, outcomes = sizes.given, sizes.candidates, sizes.outcomes
    count = given + candidates + outcomes
    rows, triangle = np.zeros((count, factor.shape[1])), np.zeros((count, count))
    cross, square = np.zeros((outcomes, count)), np.zeros((outcomes, outcomes))
    values, work, vectors = np.zeros(count), np.zeros(count), np.zeros((outcomes, candidates))
    for i in range(count):
        for j in range(transform.shape[1]):
            if transform[i, j] != 0.0:
                for k in range(factor.shape[1]):
                    rows[i, k] += transform[i, j] * factor[j, k]
    regular = _whiten(rows, sizes, triangle, cross, square)
    for i in range(outcomes):
        for k in range(candidates):
            vectors[i, k] = cross[i, k] if regular else np.nan
    _outer(cross, outcomes, candidates, square)
    symmetric_eigen(square, outcomes, values, work, vectors)
    out = np.zeros((outcomes, transform.shape[1]))
    for v in range(outcomes):
        for i in range(candidates - 1, -1, -1):
            for k in range(i + 1, candidates):
                vectors[v, i] -= triangle[given + k, given + i] * vectors[v, k]
            vectors[v, i] /= triangle[given + i, given + i]
            for j in range(transform.shape[1]):
                out[v, j] += vectors[v, i] * transform[given + i, j]
    return out
