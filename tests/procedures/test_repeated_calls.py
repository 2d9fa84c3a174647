"""What a loop of calls shares or puts off must not show in any result."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.cli.json_text import json_text
from mcsim.core.random import generator
from mcsim.systems import geometry
from mcsim.systems.information import Information
from tests.systems.samples import DANISH_MODEL, MONEY_DEMAND, cointegrated, danish

pytestmark = pytest.mark.filterwarnings("ignore::mcsim.McsimWarning")

CALLS = [
    lambda data, exog: mcsim.rank_test(data, exog=exog),
    lambda data, exog: mcsim.fit_vecm(data, rank=2, exog=exog, breaks=100),
    lambda data, exog: mcsim.fit_seasonal_vecm(data, ranks=1, method="separate", starts=2),
]


def everything(result):
    return json_text(result, {}), result.summary()


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_result_ignores_later_changes_to_the_data_and_survives_a_pickle_unread(call, as_frame):
    values = cointegrated().to_numpy(copy=True)
    exog = generator(2).standard_normal(len(values))
    data = pd.DataFrame(values, copy=False) if as_frame else values
    expected, result = everything(call(data, exog)), call(data, exog)
    values[:], exog[:] = 0.0, 0.0
    assert everything(pickle.loads(pickle.dumps(result))) == expected
    assert everything(result) == expected


def test_a_field_is_computed_once_and_apart_from_those_that_the_user_holds():
    fit = mcsim.fit_vecm(cointegrated(), rank=2)
    assert fit.beta is fit.beta is fit.regimes[0].beta
    test, expected = mcsim.rank_test(cointegrated()), mcsim.rank_test(cointegrated()).max_eigen_pvalues
    test.max_eigen[:] = 0.0
    np.testing.assert_array_equal(test.max_eigen_pvalues, expected)


def test_a_fit_does_not_depend_on_the_fits_before_it():
    data = cointegrated()
    calls = [
        (each, {"rank": 2, "starts": 3} | options)
        for each in (data, data.iloc[30:] * [1, 1e3, 1e-3], data.set_axis(list("bca"), axis=1))
        for options in (
            {},
            {"rank": 1},
            {"deterministic": "restricted_constant"},
            {"restrictions": "beta1[a] = 0"},
            {"restrictions": ["beta1[a] = 1", "beta1[c] = -1"]},
            {"restrictions": ["beta1[a] = 1", "beta1[c] = -2"]},
            {"breaks": 100, "varying": "beta"},
            {"breaks": 120, "varying": "beta"},
            {"breaks": 120, "varying": "alpha"},
        )
    ]
    in_a_loop = [mcsim.fit_vecm(each, **options) for each, options in calls]
    assert in_a_loop[0]._fit.model.space is in_a_loop[9]._fit.model.space
    for (each, options), fit in zip(calls, in_a_loop, strict=True):
        geometry._shared_geometry.cache_clear()
        pd.testing.assert_frame_equal(
            fit.to_frame(), mcsim.fit_vecm(each, **options).to_frame(), check_exact=True
        )


def test_ordinary_data_put_off_the_standard_errors(monkeypatch):
    monkeypatch.delattr(Information, "standard_errors")
    fit = mcsim.fit_vecm(danish(), rank=2, restrictions=MONEY_DEMAND, **DANISH_MODEL)
    assert fit.beta.loc["LRY", 1] == -1


def test_the_call_itself_warns_of_every_error_that_rounding_takes():
    outcomes = set()
    for seed in range(60):
        rng = generator(seed)
        data = rng.standard_normal((100, 3)).cumsum(axis=0)
        data[:, 0] = data[:, 1] + (1, 1e-2, 1e-4)[seed % 3] * rng.standard_normal(100)
        options = {"rank": 2, "deterministic": "restricted_trend", "restrictions": "alpha[y1] = 0"}
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                fit = mcsim.fit_vecm(data + (1e6 if seed % 2 else 0), **options)
            except mcsim.InputError:
                continue
        has_warned = any("left out" in str(each.message) for each in said)
        assert has_warned == fit.short_run_se.isna().any(axis=None)
        outcomes.add(has_warned)
    assert outcomes == {False, True}


def test_vectors_that_rounding_has_merged_are_refused(monkeypatch):
    def singular(self, points):
        raise np.linalg.LinAlgError

    monkeypatch.setattr("mcsim.systems.rotation.Normaliser.__call__", singular)
    with pytest.raises(mcsim.InputError, match="cannot be normalised"):
        mcsim.fit_vecm(cointegrated(), rank=2)


def test_a_simulation_of_some_cases_and_trends_has_the_draws_of_the_whole(tmp_path):
    def draws(name, **keys):
        experiment = {
            "seed": 1,
            "replications": 5,
            "dgp": {"kind": "vecm", "variables": 4, "n": 40},
            "methods": {"null": {"kind": "rank_null", **keys}},
        }
        return mcsim.run(experiment, out=tmp_path / name, jobs=1).draws().filter(like="trends=")

    whole, part = draws("whole"), draws("part", cases=["constant"], fewest_trends=3)
    assert part.shape == (5, 4)
    pd.testing.assert_frame_equal(part, whole[part.columns], check_exact=True)
    with pytest.raises(mcsim.InputError, match="can be 4 at most"):
        draws("none", fewest_trends=5)


def test_vars_shows_the_values_of_fields_that_were_not_yet_read():
    data = mcsim.read_data("danish", columns=["LRM", "IBO", "IDE"])
    fit = mcsim.fit_vecm(data, rank=2, restrictions=["beta1[IDE] = 0"])
    assert vars(fit)["identified"] is False
    assert vars(fit.regimes[0])["beta"].shape == (3, 2)
    assert vars(mcsim.rank_test(data))["max_eigen_pvalues"].shape == (3,)


def test_a_study_that_uses_a_fit_extends_once_it_is_read_and_is_refused_once_it_differs(tmp_path):
    def normalised_to(value):
        data = mcsim.read_data("danish", columns=["IBO", "IDE"])
        return mcsim.fit_vecm(data, rank=1, restrictions=[f"beta1[IBO] = {value}"])

    def spread(sample):
        return {"spread": (np.asarray(sample) @ fit.beta.to_numpy()).var()}

    study = {"seed": 1, "dgp": {"kind": "walks", "n": 20}, "methods": {"m": spread}}
    fit = normalised_to(1)
    mcsim.run(study, out=tmp_path, replications=20, backend="serial")
    fit.summary()
    assert len(mcsim.run(study, out=tmp_path, replications=40, backend="serial").draws()) == 40
    fit = normalised_to(10)
    with pytest.raises(mcsim.InputError, match="has changed"):
        mcsim.run(study, out=tmp_path, replications=40, backend="serial")
