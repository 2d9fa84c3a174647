"""A draw depends on the seed, the generator's parameters and its number, and on nothing else."""

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.engine.streams import Streams


def experiment(c=(0, -5), methods=("none",), **dgp):
    bootstrap = {"kind": "bootstrap", "errors": "iid", "leads": 0, "lags": 0, "draws": 19}
    return {
        "seed": 1,
        "replications": 2000,
        "dgp": {"kind": "triangular", "n": 30, **dgp},
        "grid": {"c": list(c)},
        "methods": {label: bootstrap | {"correction": label} for label in methods},
    }


def same(left, right):
    left, right = (f.sort_values(["method", "c", "replication"], ignore_index=True) for f in (left, right))
    pd.testing.assert_frame_equal(left, right, check_exact=True, check_like=True)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return mcsim.run(experiment(), out=tmp_path_factory.mktemp("reference"), jobs=1).draws()


@pytest.mark.parametrize("backend", ["threads", "processes"])
def test_workers_change_no_draw(reference, tmp_path, backend):
    same(mcsim.run(experiment(), out=tmp_path, jobs=2, backend=backend).draws(), reference)


def test_an_extended_run_equals_one_at_once_and_rewrites_nothing(reference, tmp_path):
    mcsim.run(experiment(), out=tmp_path, replications=500)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("draws/*/*")}
    same(mcsim.run(experiment(), out=tmp_path).draws(), reference)
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert len(pd.read_parquet(tmp_path / "draws" / "none")) == 4000
    same(mcsim.run(experiment(), out=tmp_path, replications=3).draws(), reference.query("replication < 3"))


def test_other_cells_and_methods_change_no_draw(reference, tmp_path):
    draws = mcsim.run(experiment([-2, -5.0, 0.0], ["ols", "none"], drift=0.2), out=tmp_path).draws()
    same(draws.query("c != -2 and method == 'none'"), reference)


def test_methods_see_the_same_samples_and_the_same_stream(tmp_path):
    draws = mcsim.run(experiment(methods=["known", "ols"]), out=tmp_path, replications=50).draws()
    known, ols = (rows[["statistic", "pvalue"]].to_numpy() for _, rows in draws.groupby("method"))
    assert np.array_equal(known, ols)


def test_cells_blocks_purposes_and_seeds_all_get_different_streams():
    streams = [Streams(1, {}), Streams(1, {"c": 1}), Streams(2, {}), Streams(1 + 2**32, {})]
    firsts = [make(i).random() for s in streams for make in (s.samples, s.methods) for i in (0, 512)]
    assert len(set(firsts)) == 16
    assert Streams(1, {"c": 1.0}).samples(5).random() == Streams(1, {"c": 1}).samples(0).random()
