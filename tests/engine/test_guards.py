"""Draws that would repeat are put right or refused, and those that repeat by design pass without a word."""

import functools
import itertools
import random
import time

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcsim

pytestmark = pytest.mark.filterwarnings("error")

STREAM = np.random.default_rng(0)
FIXED = np.random.default_rng(1).standard_normal(20)
FRAME, BUFFER, PARTS, RESULT = pd.DataFrame({"x": FIXED}), np.empty((2, 20)), {"y": np.empty(20)}, {}
BLOCK, COLUMN, CELL = np.empty((512, 20)), np.empty(512), np.empty(())


def run(folder, dgp, method, replications=1200, **options):
    study = {"seed": 1, "replications": replications, "dgp": dgp, "methods": {"m": method}}
    return mcsim.run(study, out=folder, **{"backend": "serial"} | options).draws()


def noise(rng):
    return rng.standard_normal(20)


def mean(sample):
    return {"mean": np.mean(sample)}


def same_frame(rng):
    FRAME["y"] = noise(rng)
    return FRAME


def same_buffers(rng):
    BUFFER[0] = noise(rng)
    time.sleep(0)  # lets another thread in
    return BUFFER[0], BUFFER[1]


def same_dict(rng):
    rng.standard_normal(out=PARTS["y"])
    return PARTS


@mcsim.blockwise
def same_block(rng, size):
    return rng.standard_normal(out=BLOCK[:size])


def same_result(sample):
    RESULT["mean"] = sample.mean()
    return RESULT


def same_array(sample):
    return {"mean": np.mean(sample, out=CELL)}


@mcsim.blockwise
def same_column(samples):
    return {"mean": samples.mean(axis=1, out=COLUMN[: len(samples)])}


@pytest.mark.parametrize("backend", ["serial", "threads"])
@pytest.mark.parametrize(
    ("dgp", "method"),
    [
        (same_frame, lambda sample: mean(sample["y"])),
        (same_buffers, lambda sample: mean(sample[0])),
        (same_dict, lambda sample: mean(sample["y"])),
        (same_block, mean),
        (noise, same_result),
        (noise, same_array),
        (noise, same_column),
    ],
)
def test_an_object_that_is_filled_again_gives_the_right_draws(tmp_path, dgp, method, backend):
    expected = run(tmp_path / "plain", noise, mean)
    pd.testing.assert_frame_equal(run(tmp_path / "reused", dgp, method, backend=backend, jobs=2), expected)


def resetting(sample):
    np.random.seed(1)  # noqa: NPY002
    return mean(sample)


def seeding_itself(rng):
    np.random.seed(1)  # noqa: NPY002
    return np.random.normal(size=20)  # noqa: NPY002


@functools.cache
def cached(rng):
    return noise(rng)


@numba.njit
def jitted_global(rng):
    return np.random.standard_normal(20)  # noqa: NPY002


def counting(rng, calls=itertools.count()):  # noqa: B008
    return noise(rng) + next(calls)


def resample(sample, rng):
    return mean(rng.choice(sample, 20))


UNSOUND = {
    "module generator": (lambda rng: noise(STREAM), mean),
    "module generator, true or false out": (lambda rng: noise(STREAM), lambda sample: sample[0] > 9),
    "module generator in a method": (noise, lambda sample: mean(STREAM.choice(sample, 20))),
    "fresh entropy": (lambda rng: noise(np.random.default_rng()), mean),
    "standard library": (lambda rng: [random.random()], mean),
    "numba's generator": (jitted_global, mean),
    "global generator, reset elsewhere": (lambda rng: np.random.normal(size=20), resetting),  # noqa: NPY002
    "seeds the global generator": (seeding_itself, mean),
    "seeds its own": (lambda rng: noise(np.random.default_rng(1)), mean),
    "seeds its own, under a bootstrap": (lambda rng: noise(np.random.default_rng(1)), resample),
    "seeds discrete data": (lambda rng: np.random.default_rng(1).integers(2, size=20), mean),
    "seeds SciPy": (lambda rng: stats.norm.rvs(size=20, random_state=3), mean),
    "seeds each block": (mcsim.blockwise(lambda rng, size: np.random.default_rng(1).random((size, 5))), mean),
    "too few seeds": (lambda rng: noise(np.random.default_rng(rng.integers(1000))), mean),
    "too few seeds, with lags": (
        lambda rng: np.repeat(noise(np.random.default_rng(rng.integers(100))), 2),
        mean,
    ),
    "too few seeds, rounded": (lambda rng: noise(np.random.default_rng(rng.integers(100))).round(2), mean),
    "own generator behind a verdict": (noise, lambda sample: STREAM.normal() > 9),
    "global generator behind a verdict": (noise, lambda sample: np.random.normal() > 9),  # noqa: NPY002
    "a stopping time": (noise, lambda sample: {"stopping_time": np.random.default_rng().exponential()}),
    "one sample for a block": (mcsim.blockwise(lambda rng, size: np.tile(noise(rng), (size, 1))), mean),
    "a walk drawn outside": (lambda rng: (FIXED + 9).cumsum(), mean),
    "drawn once, outside": (lambda rng: FIXED, mean),
    "cached": (cached, mean),
    "remembers its calls": (counting, mean),
    "a method that seeds itself": (noise, lambda sample: np.random.default_rng(1).normal()),
    "mixes its block": (noise, mcsim.blockwise(lambda samples: samples[:, 0] - samples.mean())),
}


@pytest.mark.parametrize("name", UNSOUND)
def test_draws_that_do_not_follow_the_stream_are_refused_with_the_remedy_and_not_kept(tmp_path, name):
    with pytest.raises(mcsim.InputError, match="Draw from the argument `rng` alone"):
        run(tmp_path, *UNSOUND[name], replications=200_000)
    assert mcsim.load(tmp_path).draws().empty
    assert len(run(tmp_path, noise, mean)) == 1200


@pytest.mark.parametrize("backend", ["threads", "processes"])
def test_workers_refuse_too(tmp_path, backend):
    with pytest.raises(mcsim.InputError, match="two different samples from one random stream"):
        run(tmp_path, lambda rng: noise(STREAM), mean, backend=backend, jobs=2)


def test_a_fault_in_one_cell_is_found_there(tmp_path):
    def sometimes(rng, tails):
        return np.random.default_rng().standard_t(3, 20) if tails == "heavy" else noise(rng)

    with pytest.raises(mcsim.InputError, match="at tails = heavy"):
        run(
            tmp_path,
            sometimes,
            mean,
            100,
            settings={"grid.tails": [*"abcdefghijkl", "heavy"]},
            backend="processes",
        )


def restarted(rng, legacy=np.random.RandomState()):  # noqa: B008
    legacy.seed(rng.integers(2**32))
    return legacy.normal(size=20)


SOUND = {
    "coins": (lambda rng: rng.integers(2, size=3), lambda sample: np.exp(sample.mean())),
    "rare events": (lambda rng: (FIXED, stats.bernoulli.rvs(0.001, size=20, random_state=rng)), mean),
    "signs on a design": (lambda rng: np.random.default_rng(1).random(5) * rng.choice([-1, 1], 5), mean),
    "a resample": (lambda rng: rng.choice(FIXED[:3], 3), mean),
    "a constant": (lambda rng: np.ones(5), mean),
    "a ruler": (lambda rng: np.linspace(0, np.pi, 20), mean),
    "a wave on a trend": (lambda rng: np.sin(np.arange(40.0)) + np.arange(40) / 7, mean),
    "its own, started from the stream": (restarted, mean),
    "no noise": (lambda rng: FIXED + 0 * noise(rng), mean),
    "a fixed design": (lambda rng: (FIXED, noise(rng)), lambda sample: mean(sample[0])),
    "a design seeded inside": (lambda rng: (noise(np.random.default_rng(1)), noise(rng)), mean),
    "fixed data under a bootstrap": (lambda rng: FIXED, resample),
    "seeded from the stream": (lambda rng: noise(np.random.default_rng(rng.integers(2**32))), mean),
    "a spawned stream": (lambda rng: noise(rng.spawn(1)[0]), mean),
    "a bound that binds": (noise, lambda sample: max(sample[0], np.pi / 3)),
    "a timing": (noise, lambda sample: mean(sample) | {"fitTime": time.perf_counter() % 1e-3}),
}


@pytest.mark.parametrize("name", SOUND)
def test_discrete_data_constants_and_fixed_designs_pass_quietly(tmp_path, name):
    run(tmp_path, *SOUND[name], replications=600)
    assert run(tmp_path, *SOUND[name])["status"].tolist() == ["ok"] * 1200
