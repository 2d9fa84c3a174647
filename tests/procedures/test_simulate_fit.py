"""Simulating from a fit: `simulate`, the fit as a generator, and --save-study."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.dgp.fitted import Fitted
from mcsim.engine.source import read_source
from mcsim.study.prepare import prepare

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

DATA = mcsim.read_data("danish", columns=["LRM", "LRY", "IBO"])
IMPULSE = pd.Series((np.arange(len(DATA)) == 20) * 1.0, DATA.index, name="strike")
FITS = {
    "dummies": lambda: mcsim.fit_vecm(
        DATA * [1e4, 1, 1e-3], rank=1, lags=3, deterministic="restricted_trend", seasonal=4, exog=IMPULSE
    ),
    "regimes": lambda: mcsim.fit_vecm(
        DATA, rank=[1, 2], lags=1, breaks="1981Q1", varying=["alpha", "deterministic", "omega"]
    ),
    "seasonal": lambda: mcsim.fit_seasonal_vecm(DATA[["LRM", "LRY"]], ranks=[1, 1, 1], seasonal="restricted"),
}
COLUMNS = "danish --column LRM --column LRY"


@pytest.fixture(scope="module", params=FITS)
def fit(request):
    return FITS[request.param]()


def shocks_of(fit, sample):
    """The errors of a sample at the fit's own coefficients, by the estimator's regressors."""
    inner = fit._fit
    values, p = inner.model.regressors.values(sample), len(fit.omega)
    fitted = np.einsum("tic,tc->ti", inner.coefficients[inner.regime_of_row], values[:, :-p])
    return (values[:, -p:] - fitted) * inner.model.regressors.units[:p]


def test_the_fits_own_residuals_give_back_the_data(fit, monkeypatch):
    monkeypatch.setattr(Fitted, "_shocks", lambda self, rng, size: fit.residuals.to_numpy())
    pd.testing.assert_frame_equal(fit.simulate(innovations="resampled"), fit._data.frame, rtol=1e-8)


def test_normal_errors_have_each_regimes_covariance(fit):
    samples = fit.simulate(300, rng=1)
    assert (samples[:, : fit.lags] == fit._data.sample[: fit.lags]).all()
    shocks = np.array([shocks_of(fit, sample) for sample in samples])
    for j, regime in enumerate(fit.regimes):
        own = shocks[:, fit._fit.regime_of_row == j].reshape(-1, len(fit.omega))
        white = np.linalg.solve(np.linalg.cholesky(regime.omega), own.T)
        assert np.abs(white @ white.T / len(own) - np.eye(len(white))).max() < 4 * np.sqrt(2 / len(own))


def test_resampled_errors_are_residuals_of_their_own_regime(fit):
    shocks = shocks_of(fit, fit.simulate(innovations="resampled", rng=1).to_numpy())
    for j in range(len(fit.regimes)):
        rows = fit._fit.regime_of_row == j
        residuals = fit.residuals[rows].to_numpy()
        gaps = (shocks[rows, np.newaxis] - (residuals - residuals.mean(axis=0))) / residuals.std(axis=0)
        assert np.abs(gaps).max(axis=2).min(axis=1).max() < 1e-6
        assert len(np.unique(np.abs(gaps).max(axis=2).argmin(axis=1))) < rows.sum()


@pytest.mark.parametrize(
    "bad", [{"size": 0}, {"size": 1.5}, {"size": 10**12}, {"innovations": "t"}, {"rng": "x"}]
)
def test_simulate_refuses_nonsense(bad):
    with pytest.raises(mcsim.InputError, match=next(iter(bad))):
        FITS["dummies"]().simulate(**bad)


@pytest.mark.parametrize(
    "index",
    [
        DATA.index,
        pd.period_range("1200", periods=55, freq="Y"),
        pd.period_range("2001-01-07", periods=55, freq="W"),
        pd.date_range("2001-01-01", periods=55, freq="B"),
        pd.RangeIndex(3, 58),
    ],
)
def test_a_users_function_gets_the_names_and_dates(index, tmp_path):
    def look(sample):
        return {"is_dated": list(sample.index) == list(index), "first": sample["IBO"].iloc[0]}

    @mcsim.blockwise
    def block(samples):
        return {"first": samples[:, 0, 2]}

    dgp = mcsim.fit_vecm(DATA.set_axis(index), rank=1)
    study = {"seed": 1, "replications": 3, "dgp": dgp, "methods": {"look": look, "block": block}}
    draws = mcsim.run(study, out=tmp_path, backend="serial").draws()
    assert (draws["first"] == DATA["IBO"].iloc[0]).all()
    assert list(draws["is_dated"].dropna()) == [1, 1, 1]


def test_a_built_in_method_takes_the_names_the_exogenous_series_and_the_truth(tmp_path):
    model = {"rank": 1, "lags": 3, "deterministic": "restricted_trend", "seasonal": 4}
    fit, restrictions = FITS["dummies"](), ["alpha[IBO] = 0", "alpha[LRY] = 0"]
    study = {
        "seed": 1,
        "replications": 4,
        "dgp": {"kind": fit, "innovations": "wild"},
        "methods": {
            "ml": {"kind": "vecm", **model},
            "lr": {"kind": "vecm_lr", "restricted": {"restrictions": restrictions}, **model},
        },
        "tables": {"beta": {"kind": "moments", "output": "beta1[LRY]", "measures": ["mean", "bias"]}},
    }
    results = mcsim.run(study, out=tmp_path, backend="serial")
    replayed = mcsim.load(tmp_path).replay(replication=2)
    fits = [
        mcsim.fit_vecm(replayed.sample, exog=IMPULSE, restrictions=r, **model) for r in (restrictions, ())
    ]
    assert replayed.outputs["lr"]["statistic"] == pytest.approx(mcsim.lr_test(*fits).statistic, rel=1e-6)
    mean, bias = results.table()["estimate"]
    assert mean - bias == pytest.approx(fit.beta.loc["LRY", 1])


@pytest.mark.parametrize(
    ("line", "tables"),
    [
        (
            f"vecm {COLUMNS} --rank 1 --lags aic --seasonal 4 --restrict 'beta[LRM]+beta[LRY]=0'",
            ["restrictions", "rank"],
        ),
        (
            f"vecm {COLUMNS} --exog IBO --rank 1 --break 1983Q1 --varying alpha --restrict 'alpha[LRY]=0'",
            ["restrictions", "breaks"],
        ),
        (
            f"seasonal {COLUMNS} --ranks 1,1,1 --seasonal 4 --restrict 'zero.alpha[LRY]=0'",
            ["restrictions", "rank"],
        ),
    ],
)
def test_a_saved_study_runs_the_tests_that_the_command_ran(line, tables, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli(f"{line} --json --save-study mine.toml")
    printed = json.loads(outcome.out)
    for cell in prepare(read_source("mine.toml")).cells:
        design = cell.dgp.design()
        for label in {"restrictions", "breaks"} & set(cell.methods):
            outputs = cell.methods[label].apply(design.observed[np.newaxis], design, np.random.default_rng(1))
            assert outputs["statistic"][0] == pytest.approx(printed[f"{label}_test"]["statistic"], rel=1e-5)
    results = mcsim.run("mine.toml", replications=16, backend="serial")
    assert results.table_names == tables
    assert "Size, in the restricted" in results.render("restrictions")


def test_a_saved_study_holds_the_restricted_fit_to_the_last_digit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli(f"vecm {COLUMNS} --rank 1 --restrict 'alpha[LRY]=0' --save-study mine.toml")
    fit = mcsim.fit_vecm(DATA[["LRM", "LRY"]], rank=1, restrictions=["alpha[LRY]=0"])
    saved = tomllib.loads(Path("mine.toml").read_text())["dgp"]
    assert saved["models"]["restricted"] == fit._as_generator()["models"]["fitted"]


def test_only_a_saved_study_is_overwritten(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_text("precious")
    statuses = [
        cli(f"vecm {COLUMNS} --rank 1 --save-study {name}").status for name in ("a", "a", "data.csv", ".")
    ]
    assert (statuses, Path("data.csv").read_text()) == ([0, 0, 2, 2], "precious")


@pytest.mark.parametrize(
    "edit",
    [
        {"observed": [[1.0, 2.0]] * 9},
        {"variables": ["a"]},
        {"dates": ["x"]},
        {"frequency": "?"},
        {"model": "x"},
    ],
)
def test_edited_numbers_are_refused(edit, tmp_path):
    dgp = FITS["dummies"]()._as_generator() | edit
    with pytest.raises(mcsim.InputError, match=r"Save the study again|no model"):
        mcsim.run({"seed": 1, "replications": 1, "dgp": dgp, "methods": {"m": "rank"}}, out=tmp_path)
