import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, het_arch
from statsmodels.tsa.vector_ar.vecm import select_order

import mcsim
from mcsim.cli.json_text import json_text
from mcsim.core.random import generator
from mcsim.dgp.vecm import Vecm
from mcsim.procedures.common.residual_checks import check_residuals
from mcsim.systems.residual_tests import (
    arch_test,
    arch_test_by_equation,
    autocorrelation_test,
    normality_test,
    standardised,
)
from tests.systems.samples import cointegrated, danish, process_of


def unexplained(outcomes, design):
    return outcomes - design @ np.linalg.lstsq(design, outcomes)[0]


def regression(n=80, p=3):
    rng = generator(1)
    design = np.column_stack([np.ones(n), rng.standard_normal((n, 2))])
    return unexplained(rng.standard_t(6, (n, p)) @ rng.standard_normal((p, p)), design), design


def assert_size(pvalues, level=0.05):
    """Within four Monte Carlo errors."""
    assert abs(np.mean(np.less_equal(pvalues, level)) - level) < 4 * np.sqrt(
        level * (1 - level) / len(pvalues)
    )


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("lags", [1, 2, 4])
def test_one_equation_matches_statsmodels(lags):
    residuals, design = regression(p=1)
    found = autocorrelation_test(residuals, design, lags)
    assert found[:2] == pytest.approx(acorr_breusch_godfrey(OLS(residuals[:, 0], design).fit(), lags)[2:4])
    for test in (arch_test, arch_test_by_equation):
        assert test(residuals, lags)[:2] == pytest.approx(het_arch(residuals[:, 0], lags)[:2])


def test_autocorrelation_matches_the_manova_of_statsmodels():
    from statsmodels.multivariate.manova import MANOVA

    residuals, design = regression()
    lagged = [pd.DataFrame(residuals).shift(lag).fillna(0) for lag in (1, 2)]
    table = MANOVA(residuals, np.hstack([design, *lagged])).mv_test([("lags", np.eye(9)[3:])])
    wilks = table.results["lags"]["stat"].loc["Wilks' lambda", ["F Value", "Pr > F", "Num DF", "Den DF"]]
    assert autocorrelation_test(residuals, design, 2) == pytest.approx(wilks.tolist())


def test_arch_matches_the_textbook_formula():
    residuals, lags = regression()[0], 2
    products = np.array([np.outer(row, row)[np.tril_indices(3)] for row in residuals])
    now, constant = products[lags:], np.ones((len(products) - lags, 1))
    free = unexplained(now, np.hstack([constant, products[1:-1], products[:-2]]))
    null = unexplained(now, constant)
    statistic = len(now) * (6 - np.trace(free.T @ free @ np.linalg.inv(null.T @ null)))
    assert arch_test(residuals, lags)[:3] == pytest.approx((statistic, stats.chi2.sf(statistic, 72), 72))


def test_normality_matches_the_formulas_as_printed():
    residuals, n = regression()[0], 80
    values, vectors = np.linalg.eigh(np.corrcoef(residuals.T))
    shocks = stats.zscore(residuals) @ vectors @ np.diag(values**-0.5) @ vectors.T
    b1, b2 = stats.skew(shocks) ** 2, stats.kurtosis(shocks, fisher=False)
    delta = (n - 3) * (n + 1) * (n**2 + 15 * n - 4)
    a = (n - 2) * (n + 5) * (n + 7) * (n**2 + 27 * n - 70) / (6 * delta)
    c = (n - 7) * (n + 5) * (n + 7) * (n**2 + 2 * n - 5) / (6 * delta)
    k = (n + 5) * (n + 7) * (n**3 + 37 * n**2 + 11 * n - 313) / (12 * delta)
    shape = a + b1 * c
    z2 = (((b2 - 1 - b1) * k / shape) ** (1 / 3) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    assert normality_test(residuals).statistic == pytest.approx(sum(stats.skewtest(shocks)[0] ** 2 + z2**2))


def test_a_sample_does_not_depend_on_its_block():
    residuals, design = (
        generator(1).standard_normal((2, 3, 60, 2)),
        generator(2).standard_normal((2, 3, 60, 4)),
    )
    assert (
        autocorrelation_test(residuals, design).pvalue[1, 2]
        == autocorrelation_test(residuals[1, 2], design[1, 2]).pvalue
    )
    assert autocorrelation_test(residuals, design[0, 0]).pvalue.shape == (2, 3)
    for test in (normality_test, arch_test, arch_test_by_equation):
        assert test(residuals).statistic[1, 2] == pytest.approx(test(residuals[1, 2]).statistic)


def test_too_many_lags_are_refused():
    with pytest.raises(mcsim.InputError, match="few enough"):
        autocorrelation_test(*regression(n=20), lags=5)


@pytest.mark.parametrize(
    "test",
    [normality_test, arch_test, arch_test_by_equation, lambda e: autocorrelation_test(e, np.ones((150, 1)))],
)
def test_size_in_white_noise(test):
    assert_size(test(generator(2).standard_normal((2000, 150, 2))).pvalue)


@pytest.mark.parametrize("has_break", [False, True])
def test_size_in_fits(has_break):
    """The break makes one shock four times as volatile and reverses the correlation."""
    breaks = [{"at": 0.5, "omega": [[16, -2], [-2, 1]]}] if has_break else []
    process = Vecm(
        n=120,
        alpha=[[-0.3, 0.1]],
        beta=[[1, -1]],
        gamma=[[[0.3, 0], [0, 0.3]]],
        omega=[[1, 0.5], [0.5, 1]],
        breaks=breaks,
    )
    samples = process.draw(generator(3), 600)
    regimes = {"breaks": 62, "varying": "omega"} if has_break else {}
    model = mcsim.fit_vecm(samples[0], rank=1, starts=2, **regimes)._fit.model
    found = [check_residuals(model.fit(sample)) for sample in samples]
    for name in ("autocorrelation", "normality", "arch"):
        assert_size([tests[name].pvalue for tests in found])


def test_each_test_finds_its_own_fault():
    rng = generator(4)
    shocks, volatility = rng.standard_normal((601, 2)), np.repeat(rng.choice([1, 4], 60), 10)[:, np.newaxis]
    faults = {
        "autocorrelation": shocks[1:] + 0.6 * shocks[:-1],
        "normality": rng.standard_t(3, (600, 2)),
        "arch": volatility * shocks[1:],
    }
    for name, errors in faults.items():
        test = mcsim.fit_vecm(errors.cumsum(axis=0), rank=0, lags=1).residual_tests[name]
        assert test.pvalue < 1e-4
        assert test.statistic > test.critical_values[0.01]


def test_standardising_does_not_depend_on_the_variables_chosen():
    residuals, groups = regression()[0], np.repeat([0, 1, 0], [20, 30, 30])
    residuals[groups == 1] *= [5, 1, 0.2]
    found, mixing = standardised(residuals, groups), generator(1).standard_normal((3, 3))
    assert np.allclose(standardised(residuals @ mixing, groups), found @ mixing)
    assert np.allclose(found[20:50].T @ found[20:50] / 30, residuals.T @ residuals / 80)


def test_a_fit_tests_against_its_relations_and_short_run():
    data = cointegrated()
    fit = mcsim.fit_vecm(data, rank=2)
    design = np.column_stack([fit.relations, data.diff()[1:-1], np.ones(fit.nobs)])
    found = autocorrelation_test(fit.residuals.to_numpy(), design)
    assert fit.residual_tests["autocorrelation"].pvalue == pytest.approx(found.pvalue)


def test_a_dummy_that_is_the_constant_within_a_regime_costs_no_degree_of_freedom():
    data = cointegrated()
    plain, stepped = (
        mcsim.fit_vecm(data, rank=1, breaks=90, varying="omega", exog=exog).residual_tests["autocorrelation"]
        for exog in (None, 0.3 * (np.arange(len(data)) >= 90))
    )
    assert stepped.denominator_df == plain.denominator_df


@pytest.mark.parametrize(
    "fit",
    [
        lambda: mcsim.fit_vecm(danish(), rank=1, seasonal=4),
        lambda: mcsim.fit_vecm(cointegrated(), rank=0, lags=1, deterministic="none"),
        lambda: mcsim.fit_vecm(cointegrated(), rank=[2, 0], breaks=90, varying="omega", exog=np.eye(202)[50]),
        lambda: mcsim.fit_seasonal_vecm(process_of("seasonal_lr", n=200).draw(generator(1), 1)[0], ranks=1),
        lambda: mcsim.fit_seasonal_vecm(danish()[["LRM", "LRY"]], ranks=1, method="separate"),
    ],
)
def test_the_checks_are_lazy_and_reach_the_summary_and_the_json(fit):
    fit = pickle.loads(pickle.dumps(fit()))
    assert not {"residual_tests", "lag_criteria"} & vars(fit).keys()
    printed = json.loads(json_text(fit, {}))
    assert list(printed["residual_tests"]) == ["autocorrelation", "normality", "arch"]
    assert all(0 <= test["pvalue"] <= 1 for test in printed["residual_tests"].values())
    assert list(printed["lag_criteria"]) == ["aic", "bic", "hq"]
    assert all(words in fit.summary() for words in ("Tests of the residuals", "ARCH", "Lag criteria"))


def test_a_short_sample_gets_the_checks_that_it_allows():
    fit = mcsim.fit_vecm(cointegrated()[:9], rank=1, lags=1, max_lags=6)
    assert (list(fit.residual_tests), fit.lag_criteria) == (["normality"], None)
    assert "Lag criteria" not in fit.summary()


def test_lag_criteria_are_the_same_whether_or_not_they_chose():
    data = cointegrated()
    given, chosen = (mcsim.fit_vecm(data, rank=2, lags=lags, max_lags=5).lag_criteria for lags in (3, "bic"))
    pd.testing.assert_frame_equal(given, chosen)
    theirs = select_order(data, 4, deterministic="co").ics
    assert np.diff(given["aic"]) == pytest.approx(np.diff(theirs["aic"]))
    assert len(mcsim.fit_vecm(data, rank=2).lag_criteria) == 14
