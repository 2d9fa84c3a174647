"""Slow and obvious NumPy versions of the estimators, which the kernels must match and the benchmark times."""

import numpy as np
from scipy.linalg import block_diag


def residuals_on(values, regressors):
    return values - regressors @ np.linalg.lstsq(regressors, values)[0]


def johansen_eigenvalues(x, lags=2):
    """With an unrestricted constant."""
    dx = np.diff(x, axis=0)
    short_run = np.hstack([np.ones((len(x) - lags, 1)), *(dx[lags - 1 - i : -i] for i in range(1, lags))])
    r0, r1 = residuals_on(dx[lags - 1 :], short_run), residuals_on(x[lags - 1 : -1], short_run)
    product = np.linalg.solve(r1.T @ r1, r1.T @ r0) @ np.linalg.solve(r0.T @ r0, r0.T @ r1)
    return np.sort(np.linalg.eigvals(product).real)[::-1]


def seasonal_terms(x):
    """Song and Cho's equation 2.1: the seasonal difference, then X_1, X_2, X_R and X_I."""
    x0, x1, x2, x3, x4 = (x[4 - lag : len(x) - lag] for lag in range(5))
    return x0 - x4, (x1 + x2 + x3 + x4) / 4, -(x1 - x2 + x3 - x4) / 4, (x2 - x4) / 4, -(x1 - x3) / 4


def grrr(groups, basis, offset, b, tolerance=1e-10):
    """P. R. Hansen's Theorem 2 for a free A and vec(B) = basis @ phi + offset. `groups` holds each
    covariance group's (Z0, Z1). Returns the log-likelihood."""
    moments = [(z0.T @ z0, z0.T @ z1, z1.T @ z1, len(z0)) for z0, z1 in groups]
    p, rows = groups[0][0].shape[1], sum(n for *_, n in moments)
    precisions, last = [np.linalg.inv(m00 / n) for m00, _, _, n in moments], -np.inf
    while True:
        pairs = list(zip(moments, precisions, strict=True))
        normal = sum(np.kron(b.T @ m[2] @ b, w) for m, w in pairs)
        a = np.linalg.solve(normal, sum(w @ m[1] @ b for m, w in pairs).ravel("F")).reshape(
            (p, -1), order="F"
        )
        pi = a @ b.T
        omegas = [(m00 - pi @ m01.T - m01 @ pi.T + pi @ m11 @ pi.T) / n for m00, m01, m11, n in moments]
        loglik = (
            -sum(m[3] * np.linalg.slogdet(omega)[1] for m, omega in zip(moments, omegas, strict=True)) / 2
        )
        if loglik - last < tolerance:
            return loglik - rows * p * (1 + np.log(2 * np.pi)) / 2
        precisions, last = [np.linalg.inv(omega) for omega in omegas], loglik
        pairs = list(zip(moments, precisions, strict=True))
        normal = sum(np.kron(a.T @ w @ a, m[2]) for m, w in pairs)
        score = sum(m[1].T @ w @ a for m, w in pairs).ravel("F") - normal @ offset
        phi = np.linalg.solve(basis.T @ normal @ basis, basis.T @ score)
        b = (basis @ phi + offset).reshape(b.shape, order="F")


def _stacked(real, imaginary):
    return block_diag(*[np.block([[real, imaginary], [imaginary, -real]])] * 2)


_COMMON_BETA = np.column_stack([_stacked(unit[:2, None], unit[2:, None]).ravel("F") for unit in np.eye(4)])


def annual_loglik(x):
    """Song and Cho's Model 1 at the annual frequency: two variables, rank 1, alpha and Omega changing in the
    middle, and the other frequencies concentrated out in each regime."""
    y, *terms = seasonal_terms(x)
    groups = []
    for j, rows in enumerate(np.array_split(np.arange(len(y)), 2)):
        z = residuals_on(np.hstack([y, 2 * terms[2], 2 * terms[3]])[rows], np.hstack(terms[:2])[rows])
        groups.append((z[:, :2], np.kron(np.eye(2)[j], z[:, 2:])))
    pi = np.linalg.lstsq(groups[0][1][:, :4], groups[0][0])[0].T
    beta = np.linalg.svd(pi[:, :2] - 1j * pi[:, 2:])[2][:1].conj().T
    return grrr(groups, _COMMON_BETA, np.zeros(len(_COMMON_BETA)), _stacked(beta.real, beta.imag))
