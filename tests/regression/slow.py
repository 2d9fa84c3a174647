"""Slow and obvious NumPy versions of the single-equation kernels."""

import numpy as np


def ols(y, x):
    coefficients = np.linalg.lstsq(x, y, rcond=None)[0]
    return coefficients, y - x @ coefficients


def ssr(y, x):
    return float((ols(y, x)[1] ** 2).sum())


def leads_lags_design(y, x, rho, leads, lags):
    """The paper's regression, on quasi-differences at this rho. Columns: x, constant, quasi-differences."""
    rows = np.arange(lags + 1, len(y) - leads)
    quasi = [x[rows - j] - rho * x[rows - j - 1] for j in range(-leads, lags + 1)]
    return y[rows], np.column_stack([x[rows], np.ones(len(rows)), *quasi])


def f_path(y, design, breaking, trim=0.15):
    n, m = design.shape
    whole, path = ssr(y, design), []
    for k in range(int(trim * n), n - int(trim * n) + 1):
        broken = ssr(y, np.column_stack([design, design[:, :breaking] * (np.arange(n) < k)[:, None]]))
        path.append((whole - broken) / (broken / (n - m - breaking)))
    return np.array(path)


def berk(y, x, rho):
    u = np.column_stack([x[1:] - rho * x[:-1], ols(y, np.column_stack([np.ones(len(x)), x]))[1][1:]])
    u = u - u.mean(axis=0)
    phi, white = ols(u[1:], u[:-1])
    inverse = np.linalg.inv(np.eye(2) - phi.T)
    omega = inverse @ (white.T @ white / len(white)) @ inverse.T
    return omega[1, 1] - omega[0, 1] ** 2 / omega[0, 0]


def weights(kind, x):
    if kind == "bartlett":
        return np.maximum(1 - x, 0)
    if kind == "parzen":
        return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3)
    z = 6 * np.pi * np.maximum(x, 1e-12) / 5
    return np.where(x == 0, 1, 3 / z**2 * (np.sin(z) / z - np.cos(z)))


def long_run(u, kind, bandwidth, prewhiten):
    """Omega, Lambda and the bandwidth, for `u` with a row for each period."""
    count, series = u.shape
    phi, e = ols(u[1:], u[:-1]) if prewhiten else (np.zeros((series, series)), u)
    if bandwidth is None:
        rho = (e[1:] * e[:-1]).sum(0) / (e[:-1] ** 2).sum(0)
        sigma4 = ((e[1:] - rho * e[:-1]) ** 2).sum(0) ** 2
        top = (
            4 * rho**2 * sigma4 / ((1 - rho) ** 6 * (1 + rho) ** 2 if kind == "bartlett" else (1 - rho) ** 8)
        )
        alpha = top.sum() / (sigma4 / (1 - rho) ** 4).sum() * len(e)
        bandwidth = {
            "bartlett": 1.1447 * alpha ** (1 / 3),
            "parzen": 2.6614 * alpha**0.2,
            "qs": 1.3221 * alpha**0.2,
        }[kind]
    w = weights(kind, np.arange(len(e)) / bandwidth)
    one_sided = sum(w[j] * e[: len(e) - j].T @ e[j:] for j in range(len(e))) / count
    back = np.linalg.inv(np.eye(series) - phi.T)
    omega = back @ (one_sided + one_sided.T - e.T @ e / count) @ back.T
    return omega, back @ one_sided @ back.T - back @ phi.T @ u.T @ u / count, bandwidth


def hansen_statistics(design, scores, variance, cut):
    """The F path and Lc from scores of shape (rows, coefficients, equations)."""
    rows, partial, whole = len(design), scores.cumsum(0), design.T @ design
    precision, path = np.linalg.inv(variance), []
    for t in range(cut, rows - cut + 1):
        part = design[:t].T @ design[:t]
        v = part - part @ np.linalg.solve(whole, part)
        path.append(np.trace(partial[t - 1].T @ np.linalg.solve(v, partial[t - 1]) @ precision))
    lc = sum(np.trace(s.T @ np.linalg.solve(whole, s) @ precision) for s in partial) / rows
    return np.array(path), lc


def fmols(y, x, degree, regressor_degree, kind, bandwidth, prewhiten, trim=0.15):
    """Coefficients, their standard errors, the F path and Lc."""
    n, equations = y.shape
    time = np.arange(1.0, n + 1)
    design = np.column_stack([np.vander(time, degree + 1, increasing=True), x])
    changes = np.diff(x, axis=0)
    if regressor_degree:
        changes = ols(changes, np.vander(time[1:], regressor_degree))[1]
    omega, one_sided, _ = long_run(
        np.column_stack([ols(y, design)[1][1:], changes]), kind, bandwidth, prewhiten
    )
    slopes = np.linalg.solve(omega[equations:, equations:], omega[equations:, :equations])
    variance = omega[:equations, :equations] - omega[:equations, equations:] @ slopes
    bias = one_sided[equations:, :equations] - one_sided[equations:, equations:] @ slopes
    bias = np.vstack([np.zeros((degree + 1, equations)), bias])
    design, corrected = design[1:], y[1:] - changes @ slopes
    inverse = np.linalg.inv(design.T @ design)
    coefficients = inverse @ (design.T @ corrected - (n - 1) * bias)
    scores = design[:, :, None] * (corrected - design @ coefficients)[:, None, :] - bias
    errors = np.sqrt(np.outer(np.diag(inverse), np.diag(variance)))
    return coefficients, errors, *hansen_statistics(design, scores, variance, round(trim * (n - 1)))


def burg(series, order):
    forward, backward, reflections = series[1:], series[:-1], []
    for _ in range(order):
        k = 2 * forward @ backward / (forward @ forward + backward @ backward)
        forward, backward = (forward - k * backward)[1:], (backward - k * forward)[:-1]
        reflections.append(k)
    return np.array(reflections)


def levinson(reflections):
    coefficients = np.array([])
    for k in reflections:
        coefficients = np.append(coefficients - k * coefficients[::-1], k)
    return coefficients
