"""Series like a given one: its autoregression, driven by its own innovations with random signs."""

from collections.abc import Callable

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.progress import Advance
from mcsim.regression.unit_root import most_lags

_VALUES_AT_ONCE = 1_000_000


def sieve_statistics(
    series: Floats,
    statistic: Callable[[Floats], Floats],
    draws: int,
    rng: np.random.Generator,
    advance: Advance,
    largest_sum: float = 1.0,
) -> Floats:
    """The statistics of each draw in which they exist. The coefficients are shrunk to `largest_sum` if need be."""
    coefficients = fit_autoregression(series)
    innovations = np.convolve(series, [1, *-coefficients])[: len(series)]
    if len(coefficients):
        # The first value has no past to be predicted from, and is brought to the size of an innovation.
        innovations[0] *= np.sqrt(np.mean(innovations[1:] ** 2) / np.mean(series**2))
    if (total := coefficients.sum()) > largest_sum:
        coefficients = coefficients * (largest_sum / total) ** np.arange(1, len(coefficients) + 1)
    found, at_once = [], max(_VALUES_AT_ONCE // len(series), 1)
    for start in range(0, draws, at_once):
        size = min(at_once, draws - start)
        drawn = np.where(rng.random((size, len(series))) < 0.5, innovations, -innovations)
        recolour(drawn, coefficients)
        found.append(statistic(drawn))
        advance(size)
    statistics = np.concatenate(found)
    return statistics[~np.isnan(statistics.reshape(draws, -1)).any(axis=1)]


def vector_sieve_statistics(
    series: Floats, statistic: Callable[[Floats], Floats], draws: int, rng: np.random.Generator
) -> Floats:
    """The same for the columns of `series` together. They share each row's sign, which keeps their correlation."""
    coefficients, innovations = fit_vector_autoregression(series)
    found, at_once = [], max(_VALUES_AT_ONCE // series.size, 1)
    for start in range(0, draws, at_once):
        is_kept = rng.random((min(at_once, draws - start), len(series), 1)) < 0.5
        drawn = np.where(is_kept, innovations, -innovations)
        _recolour_vectors(drawn, coefficients)
        found.append(statistic(drawn))
    statistics = np.concatenate(found)
    return statistics[~np.isnan(statistics).any(axis=1)]


def fit_vector_autoregression(series: Floats) -> tuple[Floats, Floats]:
    """The Yule-Walker coefficients, which are always stationary, by lag, equation and variable, and the
    innovations. AIC chooses the order, and each equation keeps four rows for each of its coefficients."""
    (n, p), scales = series.shape, np.sqrt(np.mean(series**2, axis=0))
    most = min(most_lags(n), n // (4 * p))
    # With zeros before and after the sample, least squares solves the Yule-Walker equations.
    padded = np.pad(series / np.where(scales > 0, scales, 1.0), ((0, most), (0, 0)))
    lagged = np.hstack([np.roll(padded, lag, axis=0) for lag in range(most + 1)])
    moments, fits = lagged.T @ lagged, []
    for order in range(most + 1):
        past = slice(p, p * (order + 1))
        weights = np.linalg.lstsq(moments[past, past], moments[past, :p], rcond=None)[0]
        fit = np.linalg.slogdet(moments[:p, :p] - moments[:p, past] @ weights)[1]
        fits.append((n * fit + 2 * weights.size, weights))
    weights = min(fits, key=lambda fit: fit[0])[1]
    innovations = (padded - lagged[:, p : p + len(weights)] @ weights)[:n] * scales
    ratios = np.divide.outer(scales, np.where(scales > 0, scales, 1.0))
    return np.ascontiguousarray(weights.reshape(-1, p, p).mT * ratios), innovations


def fit_autoregression(series: Floats) -> Floats:
    """Burg's estimates, which are always stationary, with the order chosen by AIC. There is no constant."""
    n, forward, backward = len(series), series[1:], series[:-1]
    coefficients = best = np.zeros(0)
    criterion = lowest = 0.0
    for _ in range(most_lags(n)):
        reflection = 2 * (forward @ backward) / (forward @ forward + backward @ backward)
        if not abs(reflection) < 1:
            break
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        forward, backward = (forward - reflection * backward)[1:], (backward - reflection * forward)[:-1]
        criterion += n * np.log1p(-(reflection**2)) + 2
        if criterion < lowest:
            best, lowest = coefficients, criterion
    return best


@kernel
def recolour(drawn: Floats, coefficients: Floats) -> None:
    """Turn each row of innovations into the autoregression that they drive."""
    for row in drawn:
        for t in range(len(row)):
            for lag in range(min(len(coefficients), t)):
                row[t] += coefficients[lag] * row[t - 1 - lag]


@kernel
def _recolour_vectors(drawn: Floats, coefficients: Floats) -> None:
    size, n, p = drawn.shape
    for r in range(size):
        for t in range(n):
            for lag in range(min(len(coefficients), t)):
                for i in range(p):
                    for j in range(p):
                        drawn[r, t, i] += coefficients[lag, i, j] * drawn[r, t - 1 - lag, j]
