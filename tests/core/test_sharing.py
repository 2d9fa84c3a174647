from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim.core.random import generator
from mcsim.core.sharing import shared, sharing
from mcsim.procedures.bootstrap import kernels


@pytest.fixture
def calls():
    return []


@pytest.fixture
def noisy(calls):
    @shared
    def add_noise(values, rng, scale=1.0, report=None):
        calls.append(scale)
        return values + scale * rng.standard_normal(values.shape)

    return add_noise


def test_a_shared_call_gives_the_same_result_and_moves_the_generator_on(noisy, calls):
    alone, streams = generator(1), [generator(1) for _ in range(3)]
    expected = [alone.standard_normal(5), alone.standard_normal(5)]
    with sharing():
        for rng in streams:
            for values in expected:
                result = noisy(np.zeros(5), rng=rng)
                assert np.array_equal(result, values)
                result[:] = 0  # which must not reach the next caller
            np.testing.assert_equal(rng.bit_generator.state, alone.bit_generator.state)
    assert len(calls) == 2


def test_calls_that_differ_in_any_way_are_not_shared(noisy, calls):
    values = np.zeros(4)
    with sharing():
        noisy(values, generator(1))
        noisy(values, generator(2))
        noisy(values, generator(1), scale=2.0)
        noisy(values.reshape(2, 2), generator(1))
        noisy(values.view(np.int64), generator(1))
        values[3] = 1e-300
        noisy(values, generator(1))
        assert shared(lambda values, rng: "another function")(values, generator(1)) == "another function"
    assert len(calls) == 6


def test_nothing_is_shared_after_the_block_or_across_threads_or_with_a_callback(noisy, calls):
    with sharing(), ThreadPoolExecutor(1) as pool:
        noisy(np.zeros(2), generator(1))
        pool.submit(noisy, np.zeros(2), generator(1)).result()
        for _ in range(2):
            noisy(np.zeros(2), generator(1), report=print)
    noisy(np.zeros(2), generator(1))
    assert len(calls) == 5


def test_methods_share_a_bootstrap_and_each_gets_what_it_would_alone(tmp_path, monkeypatch):
    bootstrap = {"kind": "bootstrap", "errors": "iid", "draws": 19}
    methods = {
        "known": bootstrap | {"correction": "known"},
        "wild": bootstrap | {"correction": "known", "errors": "wild"},
        "adf": bootstrap | {"correction": "adf"},
        "berk": bootstrap | {"correction": "ols", "variance": "berk"},
    }
    kernel, samples_done = kernels._run, []

    def counted(rng, samples, **others):
        samples_done.append(len(samples))
        return kernel(rng, samples, **others)

    def draws_of(labels):
        experiment = {"seed": 1, "replications": 40, "dgp": "triangular"}
        experiment["methods"] = {label: methods[label] for label in labels}
        return mcsim.run(experiment, out=tmp_path / "-".join(labels), jobs=1).draws()

    monkeypatch.setattr(kernels, "_run", counted)
    together = draws_of(list(methods))
    assert sum(samples_done) == 2 * 40
    for label in methods:
        alone = draws_of([label])
        beside_others = together[together["method"] == label].reset_index(drop=True)
        numbers = alone.select_dtypes("number").columns
        pd.testing.assert_frame_equal(
            beside_others[numbers], alone[numbers], check_exact=True, check_dtype=False
        )
