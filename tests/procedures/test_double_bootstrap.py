import json

import numpy as np
import pytest

import mcsim
from mcsim.cli.main import run_command
from mcsim.core.pvalues import (
    LEVELS,
    bootstrap_pvalue,
    double_bootstrap_critical_values,
    double_bootstrap_pvalue,
)
from mcsim.core.random import generator
from mcsim.dgp.vecm import Vecm
from mcsim.procedures.vecm.method import VecmLikelihoodRatio
from mcsim.systems.bias import long_run_bias, without_bias
from mcsim.systems.bootstrap import largest_roots
from tests.systems.samples import cointegrated, danish


def fit(**options):
    return mcsim.fit_vecm(cointegrated(), **{"rank": 2} | options)


def corrected(result):
    return without_bias(result._fit, long_run_bias(result._fit, "iid", generator(1)))


@pytest.mark.parametrize("draws", [9, 19, 99, 250])
@pytest.mark.parametrize("shift", [-1, 0, 0.5, 4])
def test_the_pvalue_and_the_critical_values_agree(draws, shift):
    first, second = generator(draws).normal([[5], [5 - shift]], size=(2, draws))
    critical = double_bootstrap_critical_values(first, second)
    for statistic in [*first, *(first + 1e-6), -10, 100]:
        pvalue = double_bootstrap_pvalue(statistic, first, second)
        assert [pvalue <= level for level in LEVELS] == [statistic > critical[level] for level in LEVELS]


def test_levels_that_are_alike_give_the_single_bootstrap():
    draws = generator(1).chisquare(3, 99)
    for statistic in (1.0, 4.0, 8.0):
        # The draw that stands in for the statistic counts against it.
        assert double_bootstrap_pvalue(statistic, draws, draws) == pytest.approx(
            bootstrap_pvalue(statistic, draws) + 0.01
        )


def test_a_drift_from_level_to_level_is_undone():
    """If each level lies 0.5 below the last, the 5% point of the data is 0.5 above that of the first."""
    first, second = generator(1).normal([[0], [-0.5]], size=(2, 200_000))
    assert double_bootstrap_critical_values(first, second)[0.05] == pytest.approx(1.645 + 0.5, abs=0.04)


def test_the_correction_removes_most_of_the_bias_of_alpha():
    process = Vecm(n=50, alpha=[[-0.3, 0]], beta=[[1, -1]], burn_in=50)
    known = {"rank": 1, "lags": 1, "restrictions": ["beta[y1] = 1", "beta[y2] = -1"]}
    fits = [mcsim.fit_vecm(sample, **known) for sample in process.draw(generator(5), 200)]
    before, after = np.transpose(
        [[each.coefficients[0, 0, 0] + 0.3 for each in (one._fit, corrected(one))] for one in fits]
    )
    error = after.std() / np.sqrt(len(after))
    assert before.mean() < -3 * error
    assert abs(after.mean()) < 3 * error


def test_the_correction_keeps_restrictions_ties_and_stability():
    result = fit(restrictions="alpha[c] = 0", breaks=[60, 130], varying={"alpha": [1, 2, 1], "omega": True})
    moved, columns = corrected(result), result._data.regressors.having("zero")
    products = moved.coefficients[..., columns]
    assert not np.allclose(products, result._fit.coefficients[..., columns])
    assert not products[:, 2].any()
    assert np.allclose(products[0], products[2])
    assert (largest_roots(moved) < 1 + 1e-5).all()


@pytest.mark.parametrize("varying", [["alpha", "deterministic"], ["omega"]])
def test_the_order_and_the_origin_of_the_data_do_not_matter(varying):
    def critical_value(data):
        model = {"rank": 2, "breaks": 90, "varying": varying}
        fits = mcsim.fit_vecm(data, **model, restrictions="alpha[c] = 0"), mcsim.fit_vecm(data, **model)
        return mcsim.lr_test(*fits, draws=99, double=True, rng=1).bootstrap_critical_values[0.1]

    data = cointegrated()
    assert critical_value(data[["c", "a", "b"]] + [300, -500, 0]) == pytest.approx(
        critical_value(data), rel=0.01
    )


@pytest.mark.parametrize("errors", ["iid", "wild"])
@pytest.mark.parametrize(
    ("restricted", "general"),
    [
        ({"deterministic": "restricted_constant"}, {}),
        ({"breaks": 90, "varying": "alpha_scale"}, {"breaks": [90, 150], "varying": "alpha"}),
        ({"rank": 0}, {"rank": 0, "breaks": 90}),
        ({"rank": [2, 0], "breaks": 90, "varying": "alpha"}, {"rank": [2, 0], "breaks": 90}),
        ({"rank": 1, "restrictions": ["alpha[a] = -0.4", "alpha[b] = 0.1", "alpha[c] = 0"]}, {"rank": 1}),
        ({"rank": 1, "restrictions": lambda alpha, beta: alpha.loc["c", 1] * beta.loc["a", 1]}, {"rank": 1}),
    ],
)
@pytest.mark.filterwarnings("ignore:With these draws")
def test_every_kind_of_model_can_be_bootstrapped_twice(restricted, general, errors):
    fits = fit(**restricted), fit(**general)
    test, again = (mcsim.lr_test(*fits, draws=5, errors=errors, double=True, rng=3) for _ in range(2))
    assert 0 < test.bootstrap_pvalue == again.bootstrap_pvalue <= 1
    assert "Double bootstrap" in test.summary()


@pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")
@pytest.mark.parametrize("method", ["joint", "separate"])
def test_seasonal_fits_can_be_bootstrapped_twice(method):
    data, model = danish()[["LRM", "LRY"]], {"ranks": 1, "method": method}
    restricted = mcsim.fit_seasonal_vecm(data, **model, restrictions="annual.alpha[LRY] = 0")
    test = mcsim.lr_test(restricted, mcsim.fit_seasonal_vecm(data, **model), draws=99, double=True, rng=1)
    assert (test.bootstrap_pvalue <= 0.1) == (test.statistic > test.bootstrap_critical_values[0.1])


def test_the_summary_points_to_double_and_too_few_draws_are_warned_of():
    fits = fit(restrictions="alpha[c] = 0"), fit()
    assert "double" in mcsim.lr_test(*fits).summary()
    assert "set double" in " ".join(mcsim.lr_test(*fits, draws=19, rng=1).summary().split())
    with pytest.warns(mcsim.McsimWarning, match="Raise draws"):
        mcsim.lr_test(*fits, draws=9, double=True, rng=1)


def test_double_without_draws_is_refused_everywhere(tmp_path):
    with pytest.raises(mcsim.InputError, match="Set draws"):
        mcsim.lr_test(fit(restrictions="alpha[c] = 0"), fit(), double=True)
    method = {"kind": "vecm_lr", "rank": 1, "double": True, "restricted": {"restrictions": ["alpha[y2] = 0"]}}
    dgp = {"kind": "vecm", "n": 80, "alpha": [[-0.3, 0]], "beta": [[1, -1]]}
    with pytest.raises(mcsim.InputError, match="Set draws"):
        mcsim.run({"seed": 1, "replications": 2, "dgp": dgp, "methods": {"lr": method}}, out=tmp_path)


def test_an_experiment_gives_what_the_function_gives():
    process, null = Vecm(n=80, alpha=[[-0.3, 0]], beta=[[1, -1]]), ["alpha[y2] = 0"]
    samples = process.draw(generator(1), 1)
    method = VecmLikelihoodRatio(rank=1, draws=99, double=True, restricted={"restrictions": null})
    fits = mcsim.fit_vecm(samples[0], rank=1, restrictions=null), mcsim.fit_vecm(samples[0], rank=1)
    found = method.apply(samples, process.design(), generator(2))["bootstrap_pvalue"][0]
    assert found == mcsim.lr_test(*fits, draws=99, double=True, rng=generator(2)).bootstrap_pvalue


@pytest.mark.parametrize("command", ["vecm --rank 1", "seasonal --ranks 1,1,1"])
def test_the_commands_take_the_flag(command, capsys):
    line = [
        *command.split(),
        "danish",
        "--y",
        "LRM",
        "--y",
        "LRY",
        "--restrict",
        "alpha[LRY] = 0",
        "--double",
    ]
    assert run_command(line) == 2
    assert "draws" in capsys.readouterr().err
    assert run_command([*line, "--draws", "99", "--seed", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["restrictions_test"]["double"] is True
