"""Berk's long-run variance, the one part of the test that depends on the regressor's root."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.procedures.root.compute import roots_between

# The series whose moments `_berk` takes: these three at t - 1, and then the same three at t.
_CHANGE, _LAGGED_X, _RESIDUAL = range(3)


def check_berk(regressors: int, correction: str, errors: str, has_rho: bool) -> None:
    if regressors != 1:
        raise InputError(f"Berk's variance is for one regressor, and there are {regressors}.", "variance")
    if correction == "none":
        raise InputError("Berk's variance needs a value of rho. Choose another correction.", "correction")
    if correction == "known" and not has_rho:
        raise InputError("Berk's variance depends on rho. Give it, or choose another correction.", "rho")
    if errors == "sieve":
        raise InputError(
            'Berk\'s variance already allows for serial correlation. Use errors = "iid".', "errors"
        )


def berk_variance(samples: Floats, lower: Floats, upper: Floats) -> Floats:
    """Berk's (1974) VAR(1) estimate of the error's long-run variance given the regressor's innovation, for
    each sample (y, x): its largest value over an interval for rho, which gives the largest p-value.

    The VAR is on the demeaned quasi-difference and the residual of y on a constant and x (Miyanishi 2009,
    section 5.2). An open interval is searched as far as -1 and 2.
    """
    roots = roots_between(np.clip(lower, -1, 2), np.clip(upper, -1, 2))
    y, x = (column - column.mean(axis=1, keepdims=True) for column in samples.transpose(2, 0, 1))
    residual = y - x * (np.einsum("rt,rt->r", x, y) / np.einsum("rt,rt->r", x, x))[:, np.newaxis]
    now = np.stack([np.diff(x), x[:, :-1], residual[:, 1:]], axis=1)
    now -= now.mean(axis=2, keepdims=True)
    stacked = np.concatenate([now[:, :, :-1], now[:, :, 1:]], axis=1)
    return _berk(stacked @ stacked.transpose(0, 2, 1) / stacked.shape[2], roots).max(axis=1)


@kernel(inline=True)
def _locate_series(i: int, rho: float) -> tuple[int, int, float]:
    """Series i of (q, residual) at t - 1 and at t is one row of the moments plus a weight times the row of
    lagged x. Returns the two rows and the weight."""
    start = 0 if i < 2 else 3
    is_residual = i % 2 == 1
    row = start + (_RESIDUAL if is_residual else _CHANGE)
    return row, start + _LAGGED_X, 0.0 if is_residual else 1 - rho


@kernel
def _berk(moments: Floats, roots: Floats) -> Floats:
    """`moments` are those of (dx, lagged x, residual) at t - 1 and at t."""
    variances, m = np.empty(roots.shape), np.empty((4, 4))
    for r in range(len(roots)):
        for g in range(roots.shape[1]):
            # m: the moments of (q, residual) at t - 1 and at t, where q = dx + (1 - rho) lagged x.
            for i in range(4):
                a, a_lag, a_weight = _locate_series(i, roots[r, g])
                for j in range(4):
                    b, b_lag, b_weight = _locate_series(j, roots[r, g])
                    m[i, j] = moments[r, a, b] + b_weight * moments[r, a, b_lag]
                    m[i, j] += a_weight * (moments[r, a_lag, b] + b_weight * moments[r, a_lag, b_lag])
            scale = m[0, 0] * m[1, 1] - m[0, 1] ** 2
            # The VAR's coefficients: qe is that of q on the lagged residual, and so on.
            qq = (m[2, 0] * m[1, 1] - m[2, 1] * m[0, 1]) / scale
            qe = (m[2, 1] * m[0, 0] - m[2, 0] * m[0, 1]) / scale
            eq = (m[3, 0] * m[1, 1] - m[3, 1] * m[0, 1]) / scale
            ee = (m[3, 1] * m[0, 0] - m[3, 0] * m[0, 1]) / scale
            var_q = m[2, 2] - qq * m[2, 0] - qe * m[2, 1]
            var_e = m[3, 3] - eq * m[3, 0] - ee * m[3, 1]
            cov = m[2, 3] - qq * m[3, 0] - qe * m[3, 1]
            # det(Omega) / Omega_qq, in which the determinant of I - Phi cancels.
            omega_q = (1 - ee) ** 2 * var_q + 2 * (1 - ee) * qe * cov + qe**2 * var_e
            variances[r, g] = (var_q * var_e - cov**2) / omega_q
    return variances
