import numpy as np
import pytest
from scipy import signal, stats

from mcsim.core.lanes import LANES, zero_lanes
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.procedures.bootstrap.berk import berk_variance
from mcsim.procedures.bootstrap.kernels import BreakTest, f_path, run_bootstrap, summarise
from mcsim.procedures.slope.kernels import slope_bounds
from mcsim.regression.leads_lags import LeadsLags
from mcsim.regression.sieve import BURN_IN, fit_sieve
from tests.regression import slow


def sample_of(regressors=1, n=90, **settings):
    return Triangular(n=n, c=-5, delta=0.6, regressors=regressors, **settings).draw(generator(3), 1)


@pytest.mark.parametrize("rho", [1.0, 0.9, 0.3, -0.5, 1.1])
@pytest.mark.parametrize(("breaking", "count"), [("slope", 2), ("regression", 3), ("all", 11)])
def test_the_statistic_is_the_papers_whatever_rho_is(rho, breaking, count):
    block = sample_of(2)
    test = BreakTest(LeadsLags(90, 2, 1, 2), breaking, 0.15, "iid", "sup")
    gains, _ = run_bootstrap(block, test, 1, generator(1))
    expected = slow.f_path(*slow.leads_lags_design(block[0, :, 0], block[0, :, 1:], rho, 1, 2), count)
    np.testing.assert_allclose(f_path(gains, test.df)[0], expected, rtol=1e-8)


@pytest.mark.parametrize("functional", ["sup", "average", "exponential"])
@pytest.mark.parametrize("errors", ["iid", "wild"])
def test_each_draw_is_the_statistic_of_an_artificial_outcome(errors, functional):
    block = sample_of(n=61)
    test = BreakTest(LeadsLags(61, 1, 0, 1), "regression", 0.15, errors, functional)
    _, draws = run_bootstrap(block, test, LANES + 3, generator(5))
    y, design = slow.leads_lags_design(block[0, :, 0], block[0, :, 1:], 1.0, 0, 1)
    rng = generator(5)
    outcomes = np.hstack([rng.standard_normal((len(y), lanes)) for lanes in (LANES, 3)]).T
    outcomes *= slow.ols(y, design)[1] if errors == "wild" else 1
    paths = np.array([slow.f_path(outcome, design, 2) for outcome in outcomes])
    by_hand = {
        "sup": paths.max(1),
        "average": paths.mean(1),
        "exponential": np.log(np.exp(paths / 2).mean(1)),
    }
    np.testing.assert_allclose(draws[0], by_hand[functional], rtol=1e-8)
    np.testing.assert_allclose(summarise(paths, functional), by_hand[functional], rtol=1e-12)


def test_the_sieve_is_burg_corrected_for_its_bias():
    n = 120
    basis = np.linalg.qr(np.column_stack([np.ones(n), generator(1).standard_normal(n).cumsum()])).Q
    residuals = slow.ols(signal.lfilter([1], [1, -0.9, 0.5], generator(2).standard_normal(n)), basis)[1]
    scales = np.empty(n + BURN_IN)
    found = fit_sieve(generator(7), basis.T.copy(), residuals, scales, zero_lanes(n + BURN_IN, 1), 0.97)

    reflections = slow.burg(residuals, 4)
    variances = np.mean(residuals**2) * np.cumprod(1 - reflections**2)
    order = 1 + np.argmin(n * np.log(variances) + np.arange(4) * np.log(n))
    noise = np.hstack(generator(7).standard_normal((8, n + BURN_IN, LANES)))
    series = signal.lfilter([1], [1, *-slow.levinson(reflections[:order])], noise, axis=0)[BURN_IN:]
    refitted = np.mean([slow.burg(column, order) for column in slow.ols(series, basis)[1].T], axis=0)
    expected = slow.levinson(2 * reflections[:order] - refitted)

    assert order == 2
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    np.testing.assert_allclose(scales[: BURN_IN + order], np.sqrt(variances[order - 1]))
    inflated = signal.lfilter([1, *-expected], 1, residuals) * (1 - 2 / n) / (1 - (basis**2).sum(axis=1))
    np.testing.assert_allclose(scales[BURN_IN + order :], inflated[order:])


def test_each_sieve_draw_is_the_discounted_statistic_of_a_signed_autoregression():
    block = sample_of(n=61, ar_y=0.5)
    test = BreakTest(LeadsLags(61, 1, 0, 0), "regression", 0.15, "sieve", "sup")
    _, draws = run_bootstrap(block, test, LANES, generator(5))
    y, design = slow.leads_lags_design(block[0, :, 0], block[0, :, 1:], 1.0, 0, 0)
    rng, scales, basis = generator(5), np.empty(60 + BURN_IN), np.linalg.qr(design).Q.T.copy()
    coefficients = fit_sieve(rng, basis, slow.ols(y, design)[1], scales, zero_lanes(len(scales), 1), 0.97)
    bits = (rng.random(len(scales)) * 2**LANES).astype(int)[:, None] >> np.arange(LANES) & 1
    outcomes = signal.lfilter([1], [1, *-coefficients], (2 * bits - 1) * scales[:, None], axis=0)[BURN_IN:]
    e = slow.ols(outcomes, design)[1]
    r = (e[1:] * e[:-1]).sum(axis=0) / (e**2).sum(axis=0)
    ratios = (1 + r) / (1 - r)
    plain = [slow.f_path(outcome, design, 2).max() for outcome in outcomes.T]
    np.testing.assert_allclose(draws[0], plain / np.sqrt(ratios / stats.gmean(ratios)), rtol=1e-8)


@pytest.mark.parametrize("errors", ["iid", "wild", "sieve"])
def test_drawing_in_pieces_changes_no_draw(monkeypatch, errors):
    block = Triangular(ar_y=0.5).draw(generator(1), 3)
    test = BreakTest(LeadsLags(100, 1, 1, 1), "regression", 0.15, errors, "sup")
    at_once = run_bootstrap(block, test, 99, generator(1))[1]
    monkeypatch.setattr("mcsim.procedures.bootstrap.kernels._PIECE", 1)
    assert np.array_equal(run_bootstrap(block, test, 99, generator(1))[1], at_once)


def test_a_singular_sample_gives_nan_and_leaves_the_others_alone():
    block = np.concatenate([sample_of(), sample_of()])
    block[0, :30, 1] = 0
    gains, draws = run_bootstrap(
        block, BreakTest(LeadsLags(90, 1, 0, 0), "all", 0.15, "iid", "sup"), 9, generator(1)
    )
    assert np.isnan(gains.by_date[0]).all()
    assert np.isnan(gains.ssr[0])
    assert np.isfinite(draws[1]).all()


def test_berks_variance_is_the_largest_over_the_interval():
    block = sample_of(ar_x=0.2, ar_y=0.4)
    expected = max(slow.berk(*block[0].T, rho) for rho in np.linspace(0.8, 1.03, 101))
    assert berk_variance(block, np.array([0.8]), np.array([1.03]))[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("has_trend", [False, True])
def test_the_slope_interval_is_the_union_of_t_intervals(has_trend):
    block, ends = sample_of(), []
    for rho in np.linspace(0.85, 1.02, 101):
        y, design = slow.leads_lags_design(block[0, :, 0], block[0, :, 1:], rho, 2, 1)
        if has_trend:
            design = np.column_stack([design, np.arange(len(y))])
        df = len(y) - design.shape[1]
        error = np.sqrt(slow.ssr(y, design) / df * np.linalg.inv(design.T @ design)[0, 0])
        ends += stats.t.interval(0.95, df, slow.ols(y, design)[0][0], error)
    found = slope_bounds(
        block, LeadsLags(90, 1, 2, 1, has_trend=has_trend), np.array([0.85]), np.array([1.02]), 0.95, False
    )
    np.testing.assert_allclose(np.ravel(found), [min(ends), max(ends)], rtol=1e-9)


@pytest.mark.parametrize("roots", [(-0.1, 0.5), (-np.inf, 0.5), (0.9, np.inf)])
def test_the_slope_is_unbounded_if_rho_may_be_zero_or_is_open(roots):
    found = slope_bounds(sample_of(), LeadsLags(90, 1, 0, 0), *np.array(roots)[:, None], 0.95, True)
    assert np.ravel(found).tolist() == [-np.inf, np.inf]
