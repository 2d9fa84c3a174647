"""Autoregressive errors for the bootstrap, with what it takes to hold the test's size in small samples."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, load, splat, store, zero_lanes
from mcsim.regression.fixed_regressors import fill_lanes, residualise

MAX_ORDER = 4
BURN_IN = 50

_BIAS_DRAWS = 8 * LANES


@kernel
def fit_sieve(
    rng: np.random.Generator, basis: Floats, residuals: Floats, scales: Floats, work: Floats, cap: float
) -> Floats:
    """Burg's AR coefficients, of the order that minimises BIC, corrected for their bias on these regressors.

    Fills `scales` with the size of each innovation, burn-in first. It is the filtered residual of its own
    date over 1 - leverage, so that the draws keep any heteroskedasticity, which the fit hides where leverage
    is high. `work` has shape (BURN_IN + n, 1, LANES). No reflection coefficient may exceed `cap`.
    """
    n = len(residuals)
    series, backward, fits = work[BURN_IN:], zero_lanes(n, 1), zero_lanes(MAX_ORDER, 1)
    sums = zero_lanes(len(basis), 1)
    variance = 0.0
    for t in range(n):
        store(series, t, 0, residuals[t])
        variance += residuals[t] ** 2 / n
    _burg(series, backward, MAX_ORDER, fits)
    order, lowest, deviation = 0, np.inf, 0.0
    for j in range(MAX_ORDER):
        variance *= 1 - fits[j, 0, 0] ** 2
        if n * np.log(variance) + j * np.log(n) < lowest:
            order, lowest, deviation = j + 1, n * np.log(variance) + j * np.log(n), np.sqrt(variance)
    reflections, corrected = np.empty(order), np.empty(order)
    for j in range(order):
        reflections[j], corrected[j] = fits[j, 0, 0], 2 * fits[j, 0, 0]
    for t in range(len(scales)):
        scales[t] = deviation
    coefficients = _autoregression(reflections)
    for _ in range(_BIAS_DRAWS // LANES):
        fill_lanes(rng, work, LANES)
        colour(work, scales, coefficients)
        residualise(basis, series, sums)
        _burg(series, backward, order, fits)
        for j in range(order):
            for lane in range(LANES):
                corrected[j] -= fits[j, 0, lane] / _BIAS_DRAWS
    for j in range(order):
        corrected[j] = min(max(corrected[j], -cap), cap)
    coefficients = _autoregression(corrected)
    for t in range(order, n):
        filtered, leverage = residuals[t], 0.0
        for j in range(order):
            filtered -= coefficients[j] * residuals[t - 1 - j]
        for j in range(len(basis)):
            leverage += basis[j, t] ** 2
        scales[BURN_IN + t] = filtered * (1 - len(basis) / n) / max(1 - leverage, 0.01)
    return coefficients


@kernel
def fill_signs(rng: np.random.Generator, series: Floats) -> None:
    """Random signs. Normal multipliers would fatten the innovations' tails and make the test conservative."""
    for t in range(len(series)):
        bits = np.int32(rng.random() * 2**LANES)
        for lane in range(LANES):
            series[t, 0, lane] = 1.0 if bits & (1 << lane) else -1.0


@kernel
def lag_products(residuals: Floats, out: Floats) -> None:
    """out[0] = the sum of e_t e_(t-1) in each lane."""
    total = splat(0.0)
    for t in range(1, len(residuals)):
        total += load(residuals, t, 0) * load(residuals, t - 1, 0)
    store(out, 0, 0, total)


def discount_persistence(draws: Floats, autocorrelations: Floats) -> None:
    """Take out of the draws the part that comes from residuals which happen to look persistent.

    In the data, such luck raises F but also the fitted autoregression and with it the critical value. The
    draws get no such offset, so they spread too widely. Each is divided by the square root of its own
    long-run variance ratio, (1 + r) / (1 - r), relative to the others'. The power of one half was chosen by
    simulation; the experiment `sieve` tests it on other draws.
    """
    persistence = np.arctanh(autocorrelations)
    draws *= np.exp(persistence.mean(axis=1, keepdims=True) - persistence)


@kernel
def colour(series: Floats, scales: Floats, coefficients: Floats) -> None:
    """Turn noise of unit variance into an autoregression whose innovations have these scales."""
    for t in range(len(series)):
        value = load(series, t, 0) * scales[t]
        for j in range(min(t, len(coefficients)) - 1, -1, -1):
            value += coefficients[j] * load(series, t - 1 - j, 0)
        store(series, t, 0, value)


@kernel
def _burg(forward: Floats, backward: Floats, order: int, reflections: Floats) -> None:
    """Burg's reflection coefficients of the series in each lane of `forward`, which is used up."""
    n = len(forward)
    for t in range(n):
        store(backward, t, 0, load(forward, t, 0))
    for j in range(order):
        cross = squares = splat(0.0)
        for t in range(j + 1, n):
            ahead, behind = load(forward, t, 0), load(backward, t - j - 1, 0)
            cross += ahead * behind
            squares += ahead * ahead + behind * behind
        reflection = 2.0 * cross / squares
        store(reflections, j, 0, reflection)
        if j + 1 == order:
            break  # No later coefficient needs the updated errors.
        for t in range(j + 1, n):
            ahead, behind = load(forward, t, 0), load(backward, t - j - 1, 0)
            store(forward, t, 0, ahead - reflection * behind)
            store(backward, t - j - 1, 0, behind - reflection * ahead)


@kernel
def _autoregression(reflections: Floats) -> Floats:
    """Levinson's recursion."""
    coefficients = np.empty(len(reflections))
    for order in range(len(reflections)):
        coefficients[order] = reflections[order]
        for j in range((order + 1) // 2):
            near, far = coefficients[j], coefficients[order - 1 - j]
            coefficients[j] = near - reflections[order] * far
            coefficients[order - 1 - j] = far - reflections[order] * near
    return coefficients
