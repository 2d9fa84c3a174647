"""Two statistics that are only tabulated, for series whose changes are white."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.regression.choices import TERMS, Polynomial, RootTrend
from mcsim.regression.unit_root import C_BAR


def scaled_coefficients(series: Floats, trend: Polynomial) -> Floats:
    """The Dickey-Fuller coefficient times the regression's rows, which Phillips and Perron (1988) correct to Za."""
    levels, terms = series[:, :-1], _powers(series.shape[1] - 1, trend)
    return levels.shape[1] * _products(levels, np.diff(series), terms) / _products(levels, levels, terms)


def point_optimal_statistics(series: Floats, trend: RootTrend) -> Floats:
    """P_T of Elliott, Rothenberg and Stock (1996), with the variance estimated under the null hypothesis."""
    n, terms = series.shape[1], _powers(series.shape[1], trend)

    def squares(root: float) -> Floats:
        quasi = _quasi_differences(series, root)
        return _products(quasi, quasi, _quasi_differences(terms, root))

    root, under_null = 1 + C_BAR[trend] / n, squares(1.0)
    return (squares(root) - root * under_null) / (under_null / n)


def _powers(n: int, trend: Polynomial) -> Floats:
    return np.vander(np.linspace(-1, 1, n), TERMS[trend], increasing=True).T


def _quasi_differences(series: Floats, root: float) -> Floats:
    return np.column_stack([series[:, 0], series[:, 1:] - root * series[:, :-1]])


def _products(a: Floats, b: Floats, terms: Floats) -> Floats:
    """The inner product of each row of a with that of b, once both are cleared of the terms."""
    products = np.einsum("rt,rt->r", a, b)
    for direction in np.ascontiguousarray(np.linalg.qr(terms.T).Q.T):
        products -= np.einsum("rt,t->r", a, direction) * np.einsum("rt,t->r", b, direction)
    return products
