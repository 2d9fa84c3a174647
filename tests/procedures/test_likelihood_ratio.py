import warnings
from dataclasses import replace

import numpy as np
import pytest

import mcsim
from mcsim.core.random import generator
from mcsim.dgp.triangular import Triangular
from mcsim.systems.bootstrap import bootstrap
from mcsim.systems.likelihood_ratio import ratio_near
from tests.systems.samples import cointegrated, danish


def fit(rows=slice(None), scale=1, **options):
    return mcsim.fit_vecm(scale * cointegrated()[rows], **{"rank": 2} | options)


@pytest.mark.parametrize(
    ("restricted", "general", "df"),
    [
        ({"deterministic": "restricted_constant"}, {}, 1),
        ({}, {"deterministic": "restricted_trend"}, 2),
        ({}, {"seasonal": 4}, 9),
        ({"seasonal": 4}, {"seasonal": 12}, 24),
        ({"exog": np.eye(202)[5]}, {"exog": np.eye(202)[:, 5:7]}, 3),
        ({"lags": 1, "rows": slice(1, None)}, {}, 9),
        ({}, {"breaks": 90, "varying": "omega"}, 6),
        ({"breaks": 90, "varying": "alpha_scale"}, {"breaks": [90, 150], "varying": "alpha"}, 8),
        ({"restrictions": "alpha[c] = 0"}, {"restrictions": "alpha2[c] = 0"}, 2),
        ({"rank": 0}, {"rank": 0, "breaks": 90}, 18),
    ],
)
def test_nested_fits_are_recognised_and_can_be_bootstrapped(restricted, general, df):
    null, other = fit(**restricted), fit(**general)
    test = mcsim.lr_test(null, other, draws=19, rng=3)
    assert (test.statistic, test.df, test.seed) == (2 * (other.loglik - null.loglik), df, 3)
    assert 0.05 <= test.bootstrap_pvalue <= 1
    assert "seed 3" in test.summary()


@pytest.mark.parametrize(
    ("restricted", "general", "words"),
    [
        ({"rank": 1}, {}, "differ in cointegrating rank"),
        ({}, {"rank": [2, 1], "breaks": 90}, "differ in cointegrating rank"),
        ({"lags": 1}, {}, "201 and 200 observations"),
        ({"scale": 2}, {}, "different data"),
        ({"exog": np.arange(202) == 5}, {"exog": np.arange(202) == 6, "seasonal": 4}, "different data"),
        ({}, {"restrictions": "alpha[c] = 0"}, "restricted fit first"),
        ({"restrictions": ["alpha[c] = 0", "beta[b] = 0"]}, {"restrictions": "alpha[a] = 0"}, "not nested"),
        ({"breaks": 80, "varying": "alpha"}, {"breaks": 90}, "break that the general one lacks"),
        ({"breaks": 90, "varying": "omega"}, {"breaks": 90, "varying": "gamma"}, "not nested"),
        ({"breaks": 90, "varying": "deterministic"}, {"breaks": 90, "varying": "gamma"}, "not nested"),
        ({"deterministic": "restricted_trend"}, {"seasonal": 4}, "not nested"),
        ({"seasonal": 3}, {"seasonal": 4}, "not nested"),
        ({}, {}, "same model"),
    ],
)
def test_other_pairs_are_refused(restricted, general, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.lr_test(fit(**restricted), fit(**general))


def test_a_general_fit_at_a_local_maximum_is_refitted():
    null, other = fit(restrictions="alpha[c] = 0"), fit()
    stuck = replace(other._fit, estimates=other._fit.estimates._replace(loglik=null.loglik - 1))
    with pytest.warns(mcsim.McsimWarning, match="local maximum"):
        test = mcsim.lr_test(null, replace(other, _fit=stuck))
    assert test.statistic == pytest.approx(2 * (other.loglik - null.loglik))


def test_the_bootstrap_rebuilds_the_data_from_its_own_residuals():
    class Ones:
        standard_normal = staticmethod(np.ones)

    options = {"deterministic": "restricted_trend", "seasonal": 4, "breaks": [90], "rank": [2, 1]}
    own = fit(scale=1e3, varying=["alpha", "deterministic", "omega"], **options)._fit
    np.testing.assert_allclose(bootstrap(own, lambda x: x, 1, "wild", Ones())[0], own.sample, atol=1e-5)


@pytest.mark.parametrize("errors", ["iid", "wild"])
def test_in_a_long_sample_the_bootstrap_is_chi_square(errors):
    data = cointegrated(2000, breaks=[{"at": 0.5, "omega": (9 * np.eye(3)).tolist()}])
    options = {"rank": 2, "breaks": 1002, "deterministic": "restricted_constant"}
    null, other = (mcsim.fit_vecm(data, varying=v, **options)._fit for v in (["omega"], ["omega", "alpha"]))
    ratios = bootstrap(null, ratio_near(null, other.model, other.sample), 400, errors, generator(1))
    assert ratios.mean() == pytest.approx(6, abs=4 * np.sqrt(12 / 400))


def test_the_sup_lr_path_is_the_likelihood_ratio_at_each_date():
    options = {"rank": 1, "deterministic": "restricted_constant", "restrictions": "beta[LRM] + beta[LRY] = 0"}
    test, null = (
        mcsim.sup_lr_test(danish(), trim=0.3, draws=9, rng=1, **options),
        mcsim.fit_vecm(danish(), **options),
    )
    assert (str(test.path.index[0]), str(test.path.index[-1])) == ("1978Q2", "1984Q1")
    for date in (*test.path.index[::11], test.break_date):
        broken = mcsim.fit_vecm(danish(), breaks=date, varying=["beta", "deterministic"], **options)
        assert test.path[date] == pytest.approx(mcsim.lr_test(null, broken).statistic, abs=1e-6)
    assert test.statistic == test.path.max()


def test_the_sup_lr_test_finds_and_dates_a_break(tmp_path):
    data = cointegrated(120, breaks=[{"at": 0.5, "beta": [[1, 0, -1, 8], [0, 1, -0.5, -1]]}])
    options = {
        "rank": 2,
        "deterministic": "restricted_constant",
        "varying": "deterministic",
        "draws": 39,
        "rng": 1,
    }
    test = mcsim.sup_lr_test(data, **options)
    assert test.pvalue == 1 / 40
    assert abs(test.break_date - 62) <= 2
    assert mcsim.sup_lr_test(cointegrated(120), **options).pvalue > 0.05
    assert len(test.plot(tmp_path / "path.svg").axes) == 1


def test_the_sup_lr_test_refuses_regimes_that_are_too_short():
    with pytest.raises(mcsim.InputError, match="larger trim"):
        mcsim.sup_lr_test(danish(), rank=1, varying=["omega"])
    with pytest.raises(mcsim.InputError, match="Nothing in varying"):
        mcsim.sup_lr_test(danish(), rank=0, varying=["beta"])


@pytest.mark.parametrize("design", [{"drift": 0.5}, {"drift": 0, "ar_x": 1}])
def test_fits_of_a_long_sample_that_trends_are_seen_to_be_nested(design):
    for sample in Triangular(n=10_000, delta=0.5, **design).draw(generator(1), 6):
        spread = mcsim.fit_vecm(sample, rank=1, restrictions=["beta[y1] + beta[y2] = 0"])
        with warnings.catch_warnings(action="ignore"):
            assert 0 < mcsim.lr_test(spread, mcsim.fit_vecm(sample, rank=1)).statistic < 15
