"""Generators against their equations. Statistical tolerances are 4 standard errors."""

import numpy as np
import pytest
from scipy import signal, stats

from mcsim.core.random import generator
from mcsim.dgp.autoregression import Autoregression
from mcsim.dgp.trending import Trending
from mcsim.dgp.triangular import Triangular
from mcsim.dgp.walks import Walks


def test_triangular_follows_its_equations():
    var = np.array([[0.4, 0.1], [-0.2, 0.2]])
    settings = {
        "ar_y": 0.4,
        "ar_yx": 0.1,
        "ar_xy": -0.2,
        "ar_x": 0.2,
        "g": 20,
        "intercept_shift": 1,
        "break_at": 0.3,
    }
    sample = Triangular(n=50, c=-5, delta=0.6, **settings).draw(generator(1), 1)[0]
    u, x = np.zeros(2), 0.0
    for t, (own, shared) in enumerate(generator(1).standard_normal((50, 2))):
        u = var @ u + [0.8 * own + 0.6 * shared, shared]
        x = 0.2 + 0.9 * x + u[1]
        assert sample[t] == pytest.approx([0.2 + x + u[0] + np.where(t >= 15, 1 + 0.4 * x, 0), x])


def test_trending_adds_polynomials_and_random_walk_coefficients():
    plain = Triangular(n=30, drift=0, delta=0.5).draw(generator(1), 1)[0]
    trending = Trending(n=30, delta=0.5, x_trend=[0.5, 0.1], y_trend=[2]).draw(generator(1), 1)[0]
    t = np.arange(1, 31)
    np.testing.assert_allclose(
        trending - plain, np.column_stack([2.5 * t + 0.1 * t**2, 0.5 * t + 0.1 * t**2])
    )
    y, x = Trending(n=30, intercept_walk=0.5, slope_walk=0.2).draw(generator(1), 20_000)[:, -1].T
    standardised = (y - 0.2 - x) / np.sqrt(1 + 30 * 0.25 + 30 * 0.04 * x**2)
    assert standardised.var() == pytest.approx(1, abs=4 * (2 / 20_000) ** 0.5)


def shocks(**settings):
    return Autoregression(n=100, c=-100, **settings).draw(generator(1), 2000)[:, :, 0]


def test_each_kind_of_shock_has_its_distribution():
    assert (
        stats.kstest(shocks(innovations="student", df=5).ravel(), stats.t(5, scale=0.6**0.5).cdf).pvalue
        > 1e-4
    )
    broken = shocks(innovations="variance_break", volatility_from=0.2, volatility_until=0.5)
    np.testing.assert_allclose(broken / shocks(), np.tile(np.repeat([1, 3, 1], [20, 30, 50]), (2000, 1)))
    squares = shocks(innovations="garch", garch_alpha=0.1, garch_beta=0.5) ** 2
    # For GARCH(1, 1), E x^4 = 3 (1 - 0.36) / (1 - 0.38), and the squares' first autocorrelation is 0.07 / 0.65.
    for values, expected in (
        (squares, 1),
        (squares[:, 1:] * squares[:, :-1], 1 + (1.92 / 0.62 - 1) * 0.07 / 0.65),
    ):
        assert values.mean() == pytest.approx(expected, abs=4 * stats.sem(values.mean(axis=1)))


@pytest.mark.parametrize(
    "dgp",
    [
        Triangular(regressors=2, innovations="student"),
        Trending(slope_walk=1),
        Autoregression(),
        Walks(n=20, m2=2),
    ],
)
def test_a_block_can_be_drawn_in_pieces(dgp):
    rng = generator(1)
    whole = dgp.draw(generator(1), 8)
    assert np.array_equal(np.concatenate([dgp.draw(rng, 3), dgp.draw(rng, 5)]), whole)
    assert whole.shape == (8, dgp.design().n, dgp.design().columns)


def test_moving_averages_integration_seasons_and_shifts_of_the_slope():
    def parts(**settings):
        y, x = Triangular(n=40, delta=0.5, drift=0, intercept=0, **settings).draw(generator(1), 1)[0].T
        return y - x, x

    errors, walk = parts()
    shocks = np.diff(walk, prepend=0)
    averaged = parts(ma_y=-0.8, ma_x=0.4)
    np.testing.assert_allclose(averaged[0], signal.lfilter([1, -0.8], [1], errors))
    np.testing.assert_allclose(averaged[1], signal.lfilter([1, 0.4], [1, -1], shocks))
    np.testing.assert_allclose(parts(x_trend=0.5), [errors, walk + 0.5 * np.arange(1, 41)])
    np.testing.assert_allclose(parts(ar_x=1)[1], walk.cumsum())
    np.testing.assert_allclose(parts(period=4)[1], signal.lfilter([1], [1, 0, 0, 0, -1], shocks))
    np.testing.assert_allclose(parts(slope_shift=2)[0], errors + 2 * walk * (np.arange(40) >= 20))
