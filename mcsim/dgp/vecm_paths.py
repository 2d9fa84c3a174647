"""Paths of a vector autoregression whose coefficients change between regimes."""

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel


def recursion_weights(lags: Floats, mixing: Floats) -> Floats:
    """What `recurse` takes, from `lags` (regimes, order, p, p) and lower-triangular factors for the shocks."""
    return np.concatenate([*lags.swapaxes(0, 1)[::-1], mixing], axis=2)


def companion_roots(lags: Floats) -> Floats:
    """The eigenvalues of one regime's companion matrix, largest modulus first. Above 1 is explosive."""
    order, p, _ = lags.shape
    companion = np.eye(order * p, k=-p)
    companion[:p] = np.hstack(list(lags))
    roots = np.linalg.eigvals(companion)
    return roots[np.argsort(-np.abs(roots), kind="stable")]


def resampled_shocks(
    residuals: Floats, pools: Ints, is_wild: bool, rng: np.random.Generator, size: int
) -> Floats:
    """The residuals, centred within the `pools` of rows that share a covariance. Each is drawn with replacement
    from its pool, or if wild stays in place and is multiplied by a standard normal."""
    counts = np.bincount(pools)
    means = np.array([residuals[pools == pool].mean(axis=0) for pool in range(len(counts))])
    centred, shape = residuals - means[pools], (size, len(pools))
    if is_wild:
        return centred * rng.standard_normal((*shape, 1))
    picks = (np.cumsum(counts) - counts)[pools] + (rng.random(shape) * counts[pools]).astype(int)
    return centred[np.argsort(pools, kind="stable")][picks]


@kernel
def recurse(paths: Floats, weights: Floats, drift: Floats, regimes: Ints) -> None:
    """Turn shocks into levels, in place. Each sample holds its initial values, then a shock for each row of
    `drift` and `regimes`. weights[j] multiplies (x[t - order], .., x[t - 1], shock[t]) in regime j.
    """
    count, n, p = paths.shape
    span, flat = weights.shape[2], paths.reshape(count, n * p)
    # For each regime and equation, list where the weights that are not zero stand.
    places, lengths = np.zeros(weights.shape, np.uint64), np.zeros((len(weights), p), np.uint64)
    for regime, i, j in np.ndindex(weights.shape):
        if weights[regime, i, j] != 0.0:
            places[regime, i, lengths[regime, i]] = j
            lengths[regime, i] += 1
    # Each step must wait for the one before it, so four samples run side by side to keep the processor busy.
    # Where fewer than four are left, the last sample fills the spare places.
    for s in range(0, count, 4):
        a, b, c, d = s, min(s + 1, count - 1), min(s + 2, count - 1), min(s + 3, count - 1)
        for t in range(len(drift)):
            regime = np.uint64(regimes[t])
            # Last equation first, so that each level overwrites a shock that no other still needs.
            for back in range(p):
                i = np.uint64(p - 1 - back)
                xa = xb = xc = xd = drift[t, i]
                for e in range(lengths[regime, i]):
                    j = places[regime, i, e]
                    weight, at = weights[regime, i, j], np.uint64(t * p) + j
                    xa, xb = xa + weight * flat[a, at], xb + weight * flat[b, at]
                    xc, xd = xc + weight * flat[c, at], xd + weight * flat[d, at]
                at = np.uint64(t * p + span - p) + i
                flat[a, at], flat[b, at], flat[c, at], flat[d, at] = xa, xb, xc, xd
