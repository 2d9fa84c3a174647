import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.locations import bundled
from mcsim.core.random import generator
from mcsim.dgp.seasonal import Seasonal
from mcsim.dgp.vecm import Vecm
from mcsim.procedures.rank.method import Rank
from mcsim.procedures.seasonal.method import SeasonalRank
from mcsim.procedures.vecm.method import VecmEstimates, VecmLikelihoodRatio
from mcsim.systems.choices import DETERMINISTIC, DUMMIES
from tests.systems.samples import process_of


def outputs(method, process, size):
    samples = process.draw(generator(1), size)
    method.check(process.design())
    return samples, method.apply(samples, process.design(), generator(2))


def assert_uniform(pvalues):
    """Within four standard errors at the 5% and 50% points."""
    for level in (0.05, 0.5):
        assert np.mean(pvalues <= level) == pytest.approx(
            level, abs=4 * np.sqrt(level * (1 - level) / len(pvalues))
        )


def committed(experiment, table):
    return pd.read_csv(bundled("tables") / experiment / f"{table}.csv")


@pytest.mark.parametrize("deterministic", DETERMINISTIC)
def test_the_rank_tests_have_their_size(deterministic):
    terms = {"constant": {"constant": [1, 0, 1]}, "trend": {"trend": [1, 0, 1]}}.get(deterministic, {})
    process = Vecm(n=500, alpha=[[-0.5, 0.2, 0]], beta=[[1, -1, 0]], **terms)
    _, found = outputs(Rank(rank=1, deterministic=deterministic), process, 3000)
    assert_uniform(found["trace_pvalue"])
    assert_uniform(found["max_eigen_pvalue"])


@pytest.mark.parametrize("seasonal", DUMMIES)
@pytest.mark.parametrize("frequency", ["semiannual", "annual"])
def test_the_seasonal_rank_tests_have_their_size(frequency, seasonal):
    method = SeasonalRank(frequency=frequency, seasonal=seasonal)
    assert_uniform(outputs(method, Seasonal(n=800, variables=2), 1500)[1]["pvalue"])


def test_the_wild_bootstrap_rank_test_keeps_its_size_when_volatility_breaks():
    process = Vecm(n=100, variables=2, innovations="variance_break", volatility=5, volatility_from=0.8)
    _, found = outputs(
        Rank(lags=1, deterministic="restricted_constant", draws=19, errors="wild"), process, 500
    )
    assert np.mean(found["trace_pvalue"] <= 0.05) > 0.2
    assert_uniform(found["trace_bootstrap_pvalue"])


def test_methods_give_what_the_public_functions_give():
    process, model = process_of("vecm_restrictions", n=100), {"rank": 2, "deterministic": "restricted_trend"}
    restrictions = ["beta1[y1] = 1", "beta1[y2] = -1", "beta1[trend] = 0", "alpha1[y2] = 0"]
    samples, tests = outputs(
        VecmLikelihoodRatio(restricted={"restrictions": restrictions}, **model), process, 2
    )
    _, estimates = outputs(VecmEstimates(breaks=[0.5], varying=["omega"], **model), process, 2)
    for s, sample in enumerate(samples):
        test = mcsim.lr_test(
            mcsim.fit_vecm(sample, restrictions=restrictions, **model), mcsim.fit_vecm(sample, **model)
        )
        assert (tests["statistic"][s], tests["pvalue"][s]) == pytest.approx((test.statistic, test.pvalue))
        fit = mcsim.fit_vecm(sample, breaks=[52], varying=["omega"], **model)
        assert estimates["beta2[trend]@2"][s] == pytest.approx(fit.beta.loc["trend", 2], rel=1e-4)


def test_models_that_are_not_nested_are_refused():
    hypotheses = {"restricted": ["alpha[y1] = 0", "alpha[y2] = 0"], "general": ["alpha[y3] = 0"]}
    method = VecmLikelihoodRatio(rank=2, **{key: {"restrictions": r} for key, r in hypotheses.items()})
    with pytest.raises(mcsim.InputError, match="does not contain"):
        outputs(method, process_of("vecm_restrictions", n=100), 2)


def test_limits_agree_with_print():
    for experiment, cells, tolerance in (("johansen", 55, 0.0031), ("seasonal_rank", 6, 0.01)):
        table = committed(experiment, "surfaces").dropna(subset="published")
        assert len(table) == cells
        for row in table.itertuples():
            if experiment == "johansen":
                found = mcsim.critical_value(
                    row.output, 0.05, trends=row.trends, deterministic=row.deterministic
                )
            else:
                found = mcsim.critical_value("seasonal_trace", 0.05, trends=row.trends)
            assert found == pytest.approx(row.published, rel=tolerance)


def test_song_and_chos_tables_have_no_failed_fit_and_lie_in_their_bands():
    table = pd.concat([committed(f"seasonal_model{k}", "estimates").assign(model=k) for k in (1, 2)])
    assert (table["replications"] == 10_000).all()
    # The printed figures of this cell look like one failed fit.
    means = table.query(
        "measure == 'mean' and not (model == 1 and n == 100 and output == 'zero.beta1[y2]@1')"
    )
    bands = (
        means["n"]
        .map({100: 0.048, 200: 0.025, 400: 0.012, 800: 0.005})
        .where(means["output"].str.contains("alpha"), 0.001)
    )
    assert ((means["estimate"] - means["published"]).abs() <= bands).all()
    ratios = pd.concat([committed("seasonal_lr", name) for name in ("quantiles", "means")])
    assert (len(ratios), ratios["failed"].sum()) == (56, 0)
    assert (ratios["z"].abs() < 3).all()
