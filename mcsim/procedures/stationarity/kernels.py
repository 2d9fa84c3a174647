"""The residuals that the tests of stationarity look at, and the statistic of each of several nested regressions."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.linalg import dot
from mcsim.regression.least_squares import orthonormalise, project_out

WIDEST_SHARE = 0.25


@kernel
def fill_basis(sample: Floats, terms: int, leads: int, lags: int, basis: Floats) -> bool:
    """Orthonormal rows for the powers of time, the regressors, and their changes from the longest lag on. With
    `lags` of -1 there are no changes. False if the regression is singular."""
    regressors, rows, first = sample.shape[1] - 1, basis.shape[1], lags + 1
    for t in range(rows):
        for power in range(terms):
            basis[power, t] = (t / rows - 0.5) ** power
    for j in range(regressors):
        origin = sample[first, 1 + j] if terms else 0.0
        for t in range(rows):
            basis[terms + j, t] = sample[first + t, 1 + j] - origin
        for shift in range(leads + lags + 1):
            changes = basis[terms + regressors * (1 + shift) + j]
            for t in range(rows):
                changes[t] = sample[t + shift + 1, 1 + j] - sample[t + shift, 1 + j]
    return orthonormalise(basis, np.empty((len(basis), len(basis))))


@kernel
def residuals_of(samples: Floats, terms: int, leads: int, lags: int, basis: Floats) -> Floats:
    """Of each sample's first column; nan where the regression is singular or fits exactly."""
    rows, first = basis.shape[1], lags + 1
    residuals, coefficients = np.empty((len(samples), rows)), np.empty(len(basis))
    for r in range(len(samples)):
        origin = samples[r, first, 0] if terms else 0.0
        for t in range(rows):
            residuals[r, t] = samples[r, first + t, 0] - origin
        is_regular = fill_basis(samples[r], terms, leads, lags, basis)
        if not (is_regular and project_out(basis, len(basis), residuals[r], coefficients) > 0):
            residuals[r].fill(np.nan)
    return residuals


@kernel
def squared_sums(residuals: Floats) -> float:
    """The statistic's numerator: the mean square of the partial sums, divided by their number."""
    total = squares = 0.0
    for value in residuals:
        total += value
        squares += total * total
    return squares / len(residuals) ** 2


@kernel
def statistics_of(residuals: Floats, bandwidth: float) -> tuple[Floats, Floats]:
    """With the bandwidths, which are chosen from the data if `bandwidth` is 0."""
    statistics, bandwidths = np.empty(len(residuals)), np.full(len(residuals), bandwidth)
    for r in range(len(residuals)):
        e, n = residuals[r], residuals.shape[1]
        if bandwidth == 0:
            bandwidths[r] = _chosen_bandwidth(e)
        variance, lag = dot(e, e), 1
        while lag < min(bandwidths[r], n):
            variance += 2 * (1 - lag / bandwidths[r]) * dot(e[lag:], e)
            lag += 1
        statistics[r] = squared_sums(e) / (variance / n)
    return statistics, bandwidths


@kernel
def _chosen_bandwidth(e: Floats) -> float:
    """One more than the lags of Hobijn, Franses and Ooms (2004), who follow Newey and West (1994).

    It is kept to a share of the sample, since as it nears the whole the statistic tends to 0.5 for any data.
    """
    n, spectrum, slope = len(e), dot(e, e), 0.0
    for lag in range(1, int(n ** (2 / 9)) + 1):
        covariance = 2 * dot(e[lag:], e)
        spectrum += covariance
        slope += lag * covariance
    lags = np.floor(1.1447 * (n * (slope / spectrum) ** 2) ** (1 / 3))
    return lags + 1 if lags + 1 < WIDEST_SHARE * n else np.floor(WIDEST_SHARE * n)


@kernel
def nested_statistics(samples: Floats, terms: int) -> Floats:
    """By sample and number of regressors, from none to all, with no changes and no autocovariances."""
    size, n, columns = samples.shape
    statistics, basis, e = np.full((size, columns), np.nan), np.empty((terms + columns - 1, n)), np.empty(n)
    for r in range(size):
        if not fill_basis(samples[r], terms, 0, -1, basis):
            continue
        for t in range(n):
            e[t] = samples[r, t, 0]
        for used in range(len(basis) + 1):
            if used > 0:
                weight = dot(e, basis[used - 1])
                for t in range(n):
                    e[t] -= weight * basis[used - 1, t]
            if used >= terms:
                statistics[r, used - terms] = squared_sums(e) / (dot(e, e) / n)
    return statistics
