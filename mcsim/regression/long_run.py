"""Kernel estimates of long-run covariances, with the prewhitening and bandwidth of Hansen (1992, section 2.1)."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.kernel import kernel
from mcsim.core.linalg import cholesky, dot, solve_cholesky
from mcsim.regression.choices import Kernel

_QS, _BARTLETT = 0, 1
# Andrews (1991). Hansen misprints the second as 1.1147.
_BANDWIDTH_CONSTANTS = (1.3221, 1.1447, 2.6614)


@dataclass(frozen=True)
class LongRun:
    """For each sample: Omega, the sum of all autocovariances, and `one_sided`, that of E u_(t-j) u_t' over
    j >= 0, both nan if singular; and whether the bandwidth or a root of the VAR was held back."""

    omega: Floats
    one_sided: Floats
    bandwidth: Floats
    bandwidth_capped: Floats
    roots_capped: Floats


def long_run_covariance(
    u: Floats, kind: Kernel = "qs", bandwidth: float | None = None, prewhiten: bool = True
) -> LongRun:
    """`u` has shape (samples, series, N) and is not demeaned. Lag j has weight w(j / bandwidth).

    The sums over lags are taken in the frequency domain, since the QS kernel weights all N of them.
    """
    size, series, length = u.shape
    covariance, phi = np.empty((size, series, series)), np.zeros((size, series, series))
    is_regular = _fit_var(u, prewhiten, covariance, phi)
    scales = np.sqrt(np.where(is_regular[:, np.newaxis], np.einsum("rii->ri", covariance), 1.0))
    # The VAR is handled in units of each series' own size, so that none swamps another.
    ratios = scales[:, :, np.newaxis] / scales[:, np.newaxis, :]
    phi /= ratios
    roots_capped = _cap_roots(phi, largest_root(length))
    padded = np.zeros((size, series + 1, _fast_length(2 * length)))
    code = get_args(Kernel).index(kind)
    wanted = _whiten_and_weigh(u, phi * ratios, prewhiten, code, bandwidth or 0.0, padded)
    one_sided, lag_zero = _weighted_sums(padded, np.fft.rfft(padded).view(float), length)
    omega = one_sided + one_sided.mT - lag_zero
    if prewhiten:
        recolour = np.linalg.inv(np.eye(series) - phi) * ratios
        omega = recolour @ omega @ recolour.mT
        one_sided = recolour @ one_sided @ recolour.mT - recolour @ (phi * ratios) @ covariance
    omega[~is_regular] = np.nan
    return LongRun(omega, one_sided, np.minimum(wanted, length - 1), wanted > length - 1, roots_capped)


def hybrid_variances(series: Floats, roots: Floats) -> Floats:
    """The long-run variance of each row by the quadratic spectral kernel, with the bandwidth that Andrews (1991)
    gives for an AR(1) with that root, which may come from another series (Kejriwal and Perron 2010)."""
    size, n = series.shape
    padded = np.zeros((size, 2, _fast_length(2 * n)))
    padded[:, 0, :n] = series
    with np.errstate(divide="ignore"):
        bandwidths = _BANDWIDTH_CONSTANTS[_QS] * (n * (2 * roots / (1 - roots) ** 2) ** 2) ** 0.2
    for row, bandwidth in zip(padded, np.clip(bandwidths, 1e-9, n - 1), strict=True):
        _fill_weights(_QS, bandwidth, row[1, :n])
    one_sided, lag_zero = _weighted_sums(padded, np.fft.rfft(padded).view(float), n)
    return (2 * one_sided - lag_zero)[:, 0, 0]


def largest_root(rows: int) -> float:
    """The cap on a fitted autoregression's roots. A fixed one would understate the long-run variance of a slow
    series many times over in a long sample, where its root is known well."""
    return max(0.97, 1 - 3 / rows)


def _fast_length(least: int) -> int:
    """The shortest length from `least` on that is 2, 6 or 10 times a power of two, for a quick FFT."""
    return min(odd << ((least - 1) // odd).bit_length() for odd in (2, 6, 10))


def _cap_roots(phi: Floats, cap: float) -> Floats:
    """Pull eigenvalues in to `cap`. Singular values would depend on the units of the series."""
    capped = np.zeros(len(phi), bool)
    # A norm bounds the eigenvalues, and spares nearly every sample the decomposition.
    for r in np.flatnonzero(np.einsum("rij,rij->r", phi, phi) > cap**2):
        roots, vectors = np.linalg.eig(phi[r])
        capped[r] = np.abs(roots).max() > cap
        if capped[r]:
            roots = roots * cap / np.maximum(np.abs(roots), cap)
            phi[r] = (vectors * roots @ np.linalg.pinv(vectors)).real
    return capped


@kernel
def _fit_var(u: Floats, prewhiten: bool, covariance: Floats, phi: Floats) -> Floats:
    size, series, length = u.shape
    is_regular, lagged = np.empty(size, np.bool_), np.empty((series, series))
    for r in range(size):
        for i in range(series):
            for j in range(i + 1):
                lagged[i, j] = dot(u[r, i, :-1], u[r, j])
                covariance[r, i, j] = covariance[r, j, i] = (
                    lagged[i, j] + u[r, i, -1] * u[r, j, -1]
                ) / length
        is_regular[r] = cholesky(lagged, series)
        if not (prewhiten and is_regular[r]):
            continue
        for i in range(series):
            for j in range(series):
                phi[r, i, j] = dot(u[r, i, 1:], u[r, j])
            solve_cholesky(lagged, phi[r, i], series)
    return is_regular


@kernel
def _whiten_and_weigh(
    u: Floats, phi: Floats, prewhiten: bool, kind: int, fixed: float, padded: Floats
) -> Floats:
    """Fill `padded` with the whitened series and, last, the lags' weights. Returns the uncapped bandwidths."""
    size, series, length = u.shape
    lost = 1 if prewhiten else 0  # The VAR uses up the first observation.
    rows, bandwidths = length - lost, np.empty(size)
    for r in range(size):
        above = below = 0.0
        for i in range(series):
            white, source = padded[r, i, :rows], u[r, i, lost:]
            for t in range(rows):
                white[t] = source[t]
            if prewhiten:
                for j in range(series):
                    weight, source = phi[r, i, j], u[r, j]
                    for t in range(rows):
                        white[t] -= weight * source[t]
            # Andrews' plug-in, from an AR(1) for each series, weighted by sigma^4.
            squares, cross = dot(white[:-1], white), dot(white[1:], white)
            rho = cross / squares
            weight = ((squares - white[0] ** 2 + white[-1] ** 2 - rho * cross) / rows / (1 - rho) ** 2) ** 2
            above += weight * (2 * rho / (1 - rho) / (1 + rho if kind == _BARTLETT else 1 - rho)) ** 2
            below += weight
        exponent = 1 / 3 if kind == _BARTLETT else 1 / 5
        plug_in = _BANDWIDTH_CONSTANTS[kind] * (rows * above / below) ** exponent
        bandwidths[r] = fixed if fixed > 0 else plug_in
        _fill_weights(kind, max(min(bandwidths[r], length - 1), 1e-9), padded[r, series, :rows])
    return bandwidths


@kernel
def _fill_weights(kind: int, bandwidth: float, weights: Floats) -> None:
    if kind == _QS:
        step = 1.2 * np.pi / bandwidth
        # Turning a unit vector by one step a lag is far quicker than a sine and a cosine for each.
        turn_cos, turn_sin, cos, sin = np.cos(step), np.sin(step), 1.0, 0.0
        for j in range(1, len(weights)):
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
            angle = j * step
            weights[j] = 3 * (sin - angle * cos) / angle**3 if angle > 0.01 else 1 - angle**2 / 10
    else:
        for j in range(1, min(len(weights), int(bandwidth) + 1)):
            x = j / bandwidth
            if kind == _BARTLETT:
                weights[j] = 1 - x
            elif x <= 0.5:  # Parzen's kernel has two pieces.
                weights[j] = 1 - 6 * x**2 * (1 - x)
            else:
                weights[j] = 2 * (1 - x) ** 3
    weights[0] = 1.0


@kernel(reorder=True)
def _weighted_sums(padded: Floats, spectra: Floats, length: int) -> tuple[Floats, Floats]:
    """The sum over j >= 0 of w_j e_(t-j) e_t' by Parseval's identity, and its first term, both over N.

    `spectra` holds real and imaginary parts in turn.
    """
    size, series, last = len(padded), padded.shape[1] - 1, spectra.shape[2] - 2
    one_sided, lag_zero = np.empty((size, series, series)), np.empty((size, series, series))
    for r in range(size):
        w = spectra[r, series]
        for i in range(series):
            for j in range(i + 1):
                a, b = spectra[r, i], spectra[r, j]
                even = -(a[0] * b[0] * w[0] + a[last] * b[last] * w[last]) / 2
                odd = 0.0
                for f in range(len(w) // 2):
                    even += (a[2 * f] * b[2 * f] + a[2 * f + 1] * b[2 * f + 1]) * w[2 * f]
                    odd += (a[2 * f] * b[2 * f + 1] - a[2 * f + 1] * b[2 * f]) * w[2 * f + 1]
                scale = 2 / (padded.shape[2] * length)
                one_sided[r, i, j], one_sided[r, j, i] = scale * (even + odd), scale * (even - odd)
                lag_zero[r, i, j] = lag_zero[r, j, i] = dot(padded[r, i, :length], padded[r, j]) / length
    return one_sided, lag_zero
