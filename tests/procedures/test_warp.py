"""Warp speed in the built-in methods."""

import numpy as np
import pytest

import mcsim
from mcsim.core.random import generator
from mcsim.engine import registry
from tests.release.surface import CONSTANT_BETA, PAIR, SEASONAL, VECM
from tests.test_common import build

# By method: its generator, its keys, a statistic, that statistic's bootstrap p-value, and its sign if large rejects.
CASES = {
    "bootstrap": (PAIR, {"errors": "wild"}, "statistic", "pvalue", 1),
    "vecm_lr": (VECM, {"rank": 1} | CONSTANT_BETA, "statistic", "bootstrap_pvalue", 1),
    "seasonal_lr": (SEASONAL, {"ranks": 1} | CONSTANT_BETA, "statistic", "bootstrap_pvalue", 1),
    "sup_lr": (VECM, {"rank": 1, "trim": 0.45}, "statistic", "pvalue", 1),
    "rank": (VECM, {"rank": 1}, "max_eigen", "max_eigen_bootstrap_pvalue", 1),
    "unit_root_test": (PAIR, {}, "statistic", "bootstrap_pvalue", -1),
    "stationarity": (PAIR, {}, "statistic", "bootstrap_pvalue", 1),
    "cointegration": (PAIR | {"ar_y": 1}, {"n_breaks": 1}, "zt", "zt_bootstrap_pvalue", -1),
    "break_test": (PAIR, {"max_breaks": 1}, "udmax", "pvalue", 1),
    "seasonal_root": (PAIR, {}, "zero", "zero_bootstrap_pvalue", -1),
}


@pytest.mark.parametrize("kind", CASES)
def test_the_draw_is_the_one_that_the_full_bootstrap_would_make(kind):
    dgp, keys, statistic, pvalue, sign = CASES[kind]
    process = build(registry.GENERATORS, **dgp)
    samples, design = process.draw(generator(1), 24), process.design()
    full, warp = (
        build(registry.METHODS, kind, **keys, **extra).apply(samples, design, generator(2))
        for extra in ({"draws": 1}, {"warp": True})
    )
    is_beyond = sign * warp[f"bootstrap_{statistic}"] >= sign * warp[statistic]
    assert pvalue not in warp
    assert np.array_equal(warp[statistic], full[statistic])
    assert np.array_equal(is_beyond, full[pvalue] == 1)
    assert 0 < is_beyond.sum() < len(samples)


def test_warp_speed_agrees_with_the_full_bootstrap_where_the_test_is_oversized(tmp_path):
    keys = {"kind": "bootstrap", "correction": "none", "breaking": "all", "errors": "iid"}
    study = {
        "seed": 1,
        "replications": 3000,
        "dgp": {"kind": "triangular", "n": 60, "delta": 0.7},
        "methods": {"full": keys | {"draws": 99}, "warp": keys | {"warp": True}},
        "tables": {"size": {"kind": "rejection", "level": 0.1, "bootstrap": "bootstrap_statistic"}},
    }
    full, warp = mcsim.run(study, out=tmp_path, backend="serial").table().itertuples()
    assert (full.method, warp.method, full.estimate > 0.15) == ("full", "warp", True)
    assert abs(warp.estimate - full.estimate) < 3 * np.hypot(warp.mc_se, full.mc_se)
    assert warp.mc_se > 1.2 * full.mc_se


@pytest.mark.parametrize(("period", "tail"), [({}, "lower"), ({"period": 12}, "upper")])
def test_the_semiannual_tail_depends_on_the_period(period, tail, tmp_path):
    study = {
        "seed": 1,
        "replications": 100,
        "dgp": {"kind": "autoregression", "n": 120},
        "methods": {"hegy": {"kind": "seasonal_root", "warp": True} | period},
        "tables": {"power": {"kind": "rejection", "level": 0.5, "bootstrap": "bootstrap_semiannual"}},
    }
    results = mcsim.load(mcsim.run(study, out=tmp_path, backend="serial").path)
    draws, sign = results.draws(), 1 if tail == "upper" else -1
    critical = np.sort(sign * draws["bootstrap_semiannual"])[50]
    assert results.table()["estimate"][0] == np.mean(sign * draws["semiannual"] > critical) > 0.6


@pytest.mark.parametrize(
    ("dgp", "method"),
    [
        (VECM, {"kind": "vecm_lr", "rank": 1, "double": True} | CONSTANT_BETA),
        (PAIR, {"kind": "bootstrap", "variance": "berk", "errors": "iid"}),
        (PAIR, {"kind": "bootstrap", "warned": True}),
    ],
)
def test_what_one_draw_cannot_give_is_refused(dgp, method, tmp_path):
    study = {"seed": 1, "replications": 1, "dgp": dgp, "methods": {"m": method | {"warp": True}}}
    with pytest.raises(mcsim.InputError, match=r"methods\.m\.warp"):
        mcsim.run(study, out=tmp_path)


def test_a_table_that_would_show_the_asymptotic_test_instead_is_refused(tmp_path):
    study = {
        "seed": 1,
        "replications": 1,
        "dgp": PAIR,
        "methods": {"m": {"kind": "unit_root_test", "warp": True}},
    }
    with pytest.raises(mcsim.InputError, match="runs at warp speed"):
        mcsim.run(study | {"tables": {"t": {"kind": "rejection"}}}, out=tmp_path)
