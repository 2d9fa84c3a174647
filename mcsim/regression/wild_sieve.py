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
        _recolour(drawn, coefficients)
        found.append(statistic(drawn))
        advance(size)
    statistics = np.concatenate(found)
    return statistics[~np.isnan(statistics.reshape(draws, -1)).any(axis=1)]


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
def _recolour(drawn: Floats, coefficients: Floats) -> None:
    for row in drawn:
        for t in range(len(row)):
            for lag in range(min(len(coefficients), t)):
                row[t] += coefficients[lag] * row[t - 1 - lag]
