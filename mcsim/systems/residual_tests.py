"""Tests of a system's residuals for autocorrelation, non-normality and ARCH.

Residuals have the shape (..., rows, equations), and the results keep the leading axes. Everything goes through
orthogonal factorisations, since the residuals of a tight pair are nearly collinear.
"""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.chi_square import upper_tail
from mcsim.core.errors import InputError
from mcsim.systems.columns import orthonormalise

FEWEST_ROWS_FOR_NORMALITY = 8


class Judged(NamedTuple):
    """The statistic is chi-square with `df` degrees of freedom or, given a `denominator_df`, F."""

    statistic: Floats
    pvalue: Floats
    df: int
    denominator_df: float | None = None


def most_autocorrelation_lags(rows: int, equations: int, regressors: int) -> int:
    """The most lags that leave the test's regression a covariance to estimate."""
    return (rows - regressors - equations - 1) // equations


def autocorrelation_test(residuals: Floats, regressors: Floats, lags: int = 4) -> Judged:
    """The LM test of no autocorrelation up to `lags`, as Rao's F (Edgerton and Shukur 1999).

    `regressors`, of shape (..., rows, columns), are the model's own, and must be linearly independent. In a
    VECM they are the relations and the short-run terms. Residuals before the sample count as zero.
    """
    from scipy.special import fdtrc

    (n, p), k = residuals.shape[-2:], regressors.shape[-1]
    if not 1 <= lags <= most_autocorrelation_lags(n, p, k):
        raise InputError(
            f"{n} observations of {p} equations with {k} regressors cannot be tested for autocorrelation at "
            f"{lags} lags. Use at least one lag, and few enough for the sample.",
            "lags",
        )
    added = p * lags
    columns = np.zeros((*residuals.shape[:-2], k + added + p, n))
    columns[..., :k, :], columns[..., -p:, :] = regressors.mT, residuals.mT
    columns[..., k:-p, :] = _lagged(residuals, lags).mT
    # The triangle splits the residuals into what each regressor explains in turn, and the rest.
    parts = orthonormalise(columns.reshape(-1, k + added + p, n))[:, -p:]
    without_lags = orthonormalise(parts[:, :, k:].copy())
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = without_lags.diagonal(axis1=1, axis2=2) / parts[:, :, -p:].diagonal(axis1=1, axis2=2)
        log_ratio = 2 * np.log(ratios).sum(axis=1).reshape(residuals.shape[:-2])
    df = p * added
    power = np.sqrt((df**2 - 4) / (p**2 + added**2 - 5)) if df > 2 else 1.0
    denominator_df = float((n - k - added - (p - added + 1) / 2) * power - df / 2 + 1)
    statistic = np.expm1(np.maximum(log_ratio, 0.0) / power) * denominator_df / df
    return Judged(statistic, fdtrc(df, denominator_df, statistic), df, denominator_df)


def normality_test(residuals: Floats) -> Judged:
    """Doornik and Hansen's (2008) test, from the skewness and kurtosis of the decorrelated residuals."""
    n, p = residuals.shape[-2:]
    if n < FEWEST_ROWS_FOR_NORMALITY:
        raise InputError(f"The test needs {FEWEST_ROWS_FOR_NORMALITY} observations. Use a longer sample.")
    shocks = _decorrelated(residuals)
    skewness, kurtosis = (shocks**3).mean(axis=-2), (shocks**4).mean(axis=-2)
    scores = _skewness_score(skewness, n) ** 2 + _kurtosis_score(skewness, kurtosis, n) ** 2
    statistic = scores.sum(axis=-1)
    return Judged(statistic, upper_tail(statistic, 2 * p), 2 * p)


def arch_test(residuals: Floats, lags: int = 4) -> Judged:
    """The multivariate LM test, of all squares and cross-products on their lags (Lütkepohl 2005)."""
    shocks = _decorrelated(residuals)
    first, second = np.triu_indices(shocks.shape[-1])
    statistic, df = _explained_by_lags(shocks[..., first] * shocks[..., second], lags), lags * len(first) ** 2
    return Judged(statistic, upper_tail(statistic, df), df)


def arch_test_by_equation(residuals: Floats, lags: int = 4) -> Judged:
    """The sum of Engle's (1982) tests over the decorrelated residuals, which has far fewer terms."""
    squares = _decorrelated(residuals).mT[..., np.newaxis] ** 2
    statistic, df = _explained_by_lags(squares, lags).sum(axis=-1), lags * residuals.shape[-1]
    return Judged(statistic, upper_tail(statistic, df), df)


def standardised(residuals: Floats, groups: Ints) -> Floats:
    """One sample's residuals, with each group of rows brought to the covariance of the whole sample.

    The symmetric root is taken where that covariance is the identity, so neither the order nor the units of
    the variables matter.
    """
    whitened, triangle = np.linalg.qr(residuals)
    for group in np.unique(groups):
        rows = groups == group
        whitened[rows] = _nearest_orthonormal(whitened[rows]) * np.sqrt(rows.mean())
    return whitened @ triangle


def _lagged(series: Floats, lags: int) -> Floats:
    """The lags side by side, with zeros before the sample."""
    p = series.shape[-1]
    lagged = np.zeros((*series.shape[:-1], lags * p))
    for lag in range(1, lags + 1):
        lagged[..., lag:, (lag - 1) * p : lag * p] = series[..., :-lag, :]
    return lagged


def _centred(series: Floats) -> Floats:
    return series - series.mean(axis=-2, keepdims=True)


def _nearest_orthonormal(columns: Floats) -> Floats:
    """The columns times the inverse of the symmetric root of their cross-products."""
    left, _, right = np.linalg.svd(columns, full_matrices=False)
    return left @ right


def _decorrelated(residuals: Floats) -> Floats:
    """With mean zero and the identity as their covariance, whatever the variables' order and units."""
    centred = _centred(residuals)
    return _nearest_orthonormal(centred / centred.std(axis=-2, keepdims=True)) * np.sqrt(centred.shape[-2])


def _explained_by_lags(series: Floats, lags: int) -> Floats:
    """The LM statistic of a regression on a constant and lags: n times the squared canonical correlations."""
    now, past = (np.linalg.qr(_centred(part[..., lags:, :])).Q for part in (series, _lagged(series, lags)))
    return now.shape[-2] * ((past.mT @ now) ** 2).sum(axis=(-2, -1))


def _skewness_score(skewness: Floats, n: int) -> Floats:
    """Close to standard normal under normality (D'Agostino 1970)."""
    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega_squared = np.sqrt(2 * (beta - 1)) - 1
    scaled = skewness * np.sqrt((omega_squared - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    return np.arcsinh(scaled) / np.sqrt(np.log(omega_squared) / 2)


def _kurtosis_score(skewness: Floats, kurtosis: Floats, n: int) -> Floats:
    """Given the skewness, the kurtosis is taken as gamma, whose cube root is close to normal."""
    common = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    shape = common * ((n - 2) * (n**2 + 27 * n - 70) + skewness**2 * (n - 7) * (n**2 + 2 * n - 5))
    chi = common * (n**3 + 37 * n**2 + 11 * n - 313) * (kurtosis - 1 - skewness**2)
    return (np.cbrt(chi / (2 * shape)) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
