"""Paths of a vector autoregression whose coefficients change between regimes."""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel

_LANES = 16


def recursion_weights(lags: Floats, mixing: Floats) -> Floats:
    """What `recurse` takes, from `lags` (regimes, order, p, p) and each regime's matrix for the shocks."""
    return np.concatenate([*lags.swapaxes(0, 1)[::-1], mixing], axis=2)


def companion_roots(lags: Floats) -> Floats:
    """The eigenvalues of one regime's companion matrix, largest modulus first. Above 1 is explosive."""
    order, p, _ = lags.shape
    companion = np.eye(order * p, k=-p)
    companion[:p] = np.hstack(list(lags))
    roots = np.linalg.eigvals(companion)
    return roots[np.argsort(-np.abs(roots), kind="stable")]


@kernel
def recurse(paths: Floats, weights: Floats, drift: Floats, regimes: Ints) -> None:
    """Turn shocks into levels, in place. Each sample holds its initial values, then a shock for each row of
    `drift` and `regimes`. weights[j] multiplies (x[t - order], .., x[t - 1], shock[t]) in regime j.
    """
    count, n, p = paths.shape
    span, flat = weights.shape[2], paths.reshape(count, n * p)
    # A recursion waits on its own last step, so several samples run side by side.
    lanes, level = np.zeros((n * p, _LANES)), np.zeros((p, _LANES))
    for first in range(0, count, _LANES):
        used = min(_LANES, count - first)
        for i in range(n * p):
            for s in range(used):
                lanes[i, s] = flat[first + s, i]
        for t in range(len(drift)):
            for i in range(p):
                for s in range(used):
                    level[i, s] = drift[t, i]
                for j in range(span):
                    weight, row = weights[regimes[t], i, j], t * p + j
                    for s in range(used if weight != 0.0 else 0):
                        level[i, s] += weight * lanes[row, s]
            for i in range(p):
                for s in range(used):
                    lanes[t * p + span - p + i, s] = level[i, s]
        for i in range(n * p):
            for s in range(used):
                flat[first + s, i] = lanes[i, s]
