import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.random import generator
from mcsim.systems.choices import DETERMINISTIC
from tests.systems.samples import DANISH_MODEL, cointegrated, danish


@pytest.mark.parametrize("case", range(1, 6))
@pytest.mark.parametrize("name", ["denmark", "us_rates_1960_1990"])
def test_gretls_rank_tests_and_fits_are_matched(shared, name, case):
    reference = shared.reference(f"johansen_{name}_case{case}")
    data, model, values = (
        shared.data(name)[reference["data"]["columns"]],
        reference["model"],
        reference["values"],
    )
    seasonal = 4 if model["centred_quarterly_dummies"] else None
    options = {"lags": model["var_order_k"], "deterministic": DETERMINISTIC[case - 1], "seasonal": seasonal}
    test = mcsim.rank_test(data, **options)
    for key in ("eigenvalues", "trace", "max_eigen"):
        np.testing.assert_allclose(getattr(test, key), values[key], rtol=0, atol=1e-6)
    # gretl's p-values are a gamma approximation, which is poorest in the middle of the distribution.
    np.testing.assert_allclose(test.trace_pvalues, values["trace_p"], atol=0.02)
    np.testing.assert_allclose(test.max_eigen_pvalues, values["max_eigen_p"], atol=0.025)
    assert mcsim.fit_vecm(data, rank=data.shape[1], **options).loglik == pytest.approx(
        values["loglik_full_rank"], abs=1e-6
    )
    for rank, expected in values["by_rank"].items():
        fit = mcsim.fit_vecm(data, rank=int(rank), **options)
        assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-6)
        for key in ("alpha", "beta", "omega"):
            np.testing.assert_allclose(getattr(fit, key), expected[key], rtol=1e-5, atol=1e-9)
        np.testing.assert_allclose(
            fit.beta_se * np.sqrt(fit.nobs / expected["se_divisor"]), expected["beta_se"], rtol=1e-5
        )


@pytest.mark.parametrize("deterministic", DETERMINISTIC)
def test_units_and_order_change_no_statistic(deterministic):
    data = danish()
    plain, changed = (
        mcsim.rank_test(frame, deterministic=deterministic, seasonal=4)
        for frame in (data, (data * [1e12, 1, 1e-6, 1]).iloc[:, [2, 0, 3, 1]])
    )
    np.testing.assert_allclose(changed.trace, plain.trace, rtol=0, atol=1e-7)


def test_the_true_rank_and_order_are_chosen():
    test = mcsim.rank_test(cointegrated(1500), lags="BIC", max_lags=5, deterministic="restricted_constant")
    assert (test.rank, test.lags, list(test.lag_criteria.index)) == (2, 2, [1, 2, 3, 4, 5])
    assert test.trace_pvalues[2] == mcsim.pvalue(
        "trace", test.trace[2], trends=1, deterministic="restricted_constant"
    )
    assert "chooses rank 2" in " ".join(test.summary().split())


def test_exogenous_columns_are_partialled_out_and_warned_of():
    data = danish()
    dummies = pd.DataFrame({f"q{q}": (data.index.quarter == q) - 0.25 for q in (1, 2, 3)}, data.index)
    by_hand = mcsim.rank_test(data, exog=dummies, deterministic="restricted_constant")
    for harmless in (by_hand, mcsim.rank_test(data, exog=np.arange(55) == 30)):
        assert "may invalidate" not in harmless.summary()
    np.testing.assert_allclose(by_hand.trace, mcsim.rank_test(data, **DANISH_MODEL).trace)
    with pytest.warns(mcsim.McsimWarning, match="may invalidate"):
        assert "may invalidate" in mcsim.rank_test(data, exog=np.arange(55) > 30).summary()


@pytest.mark.parametrize("errors", ["iid", "wild"])
def test_the_bootstrap_agrees_with_the_limit_in_a_long_sample(errors):
    options = {"deterministic": "restricted_constant", "draws": 999, "errors": errors}
    test = mcsim.rank_test(cointegrated(600), **options, rng=5)
    assert test.trace_bootstrap_pvalues[:2].tolist() == [0.001, 0.001]
    # Four standard errors of 999 draws.
    assert test.trace_bootstrap_pvalues[2] == pytest.approx(test.trace_pvalues[2], abs=4 * 0.016)
    assert test.seed == 5
    assert test.to_frame().equals(mcsim.rank_test(cointegrated(600), **options, rng=5).to_frame())


def test_a_hundred_thousand_rows_work():
    test = mcsim.rank_test(cointegrated(100_000, constant=[0.1, 0.1, 0.1]))
    assert (test.nobs, test.rank) == (100_000, 2)


def test_fifteen_walks_get_simulated_pvalues():
    with pytest.warns(mcsim.McsimWarning, match="simulated on demand"):
        test = mcsim.rank_test(
            generator(1).standard_normal((3000, 15)).cumsum(axis=0), lags=1, deterministic="none"
        )
    assert 0.01 < test.trace_pvalues[0] < 0.99
    # Critical values are close to quadratic in the trends, across the edge of the shipped tables too.
    np.testing.assert_allclose(np.diff(test.trace_critical_values[0.05], 2), 4, atol=2.5)


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda d: d.assign(sum=d.LRM + d.LRY), {}, "'sum' duplicates"),
        (lambda d: d.assign(t=np.arange(55.0)), {}, "exact linear function"),
        (lambda d: d.assign(old=d.LRM.shift(fill_value=11.6)), {}, "exact linear function"),
        (lambda d: d.rename(columns={"IDE": "const"}), {}, "kept for a deterministic term"),
        (lambda d: d[:12], {}, "Use fewer lags"),
        (lambda d: d[:2], {"lags": 5}, "Use fewer lags"),
        (lambda d: d, {"lags": 0}, "lags must be"),
        (lambda d: d, {"lags": "best"}, "lags cannot be"),
        (lambda d: d, {"deterministic": "ct"}, "deterministic cannot be"),
        (lambda d: d, {"exog": np.ones(55)}, "'exog' is an exact linear"),
        (lambda d: d, {"draws": 9, "errors": "sieve"}, "errors cannot be"),
        (lambda d: d.T.reset_index(drop=True), {}, "Put periods in rows"),
    ],
)
def test_bad_input_is_refused(change, options, words):
    with pytest.raises(mcsim.InputError, match=words):
        mcsim.rank_test(change(danish()), **options)
