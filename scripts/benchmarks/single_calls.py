"""Workloads of one call at a time, as in a loop over rolling windows. They are measured in processor time."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

import mcsim
from mcsim.core.arrays import Floats
from mcsim.core.random import generator
from mcsim.distributions import on_demand
from scripts.benchmarks.harness import Timer, Workload
from scripts.benchmarks.systems import GRETL_SCRIPT, run_gretl
from tests.systems.samples import DANISH_MODEL, MONEY_DEMAND, danish


def _looping(call: Callable[[Any], Any], samples: Sequence[Any]) -> Timer:
    def timer() -> float:
        began = time.process_time()
        for sample in samples:
            call(sample)
        return (time.process_time() - began) / len(samples)

    return timer


def _windows() -> list[Floats]:
    """Of 400 rows each, from four series of which two are cointegrated."""
    shocks = generator(1).standard_normal((1400, 4))
    series = shocks.cumsum(axis=0)
    series[:, 0] = series[:, 1] + shocks[:, 0]
    return [series[start : start + 400] for start in range(0, 1000, 10)]


def one_rank_test() -> Workload:
    def in_statsmodels(x: Floats) -> Any:
        return coint_johansen(x, 0, 1)

    windows = _windows()
    ours, theirs = mcsim.rank_test(windows[0]), in_statsmodels(windows[0])
    np.testing.assert_allclose([ours.trace, ours.max_eigen], [theirs.trace_stat, theirs.max_eig_stat])
    timers: dict[str, Timer | None] = {
        "statsmodels": _looping(in_statsmodels, windows),
        "mcsim": _looping(lambda x: mcsim.rank_test(x).trace_pvalues, windows),
    }
    notes = ["Ours also gives p-values, and checks the data and the premises of the test."]
    return Workload("One rank test, T = 400, 4 variables", "call", timers, notes)


def one_vecm() -> Workload:
    def in_mcsim(x: Floats) -> Any:
        return mcsim.fit_vecm(x, rank=1)

    def in_statsmodels(x: Floats) -> Any:
        return VECM(x, k_ar_diff=1, coint_rank=1, deterministic="co").fit()

    windows = _windows()
    ours, theirs = in_mcsim(windows[0]), in_statsmodels(windows[0])
    np.testing.assert_allclose([ours.alpha, ours.beta], [theirs.alpha, theirs.beta], rtol=1e-6)
    np.testing.assert_allclose(ours.alpha_se, theirs.stderr_alpha, rtol=1e-6)
    timers: dict[str, Timer | None] = {
        "statsmodels, reading beta": _looping(lambda x: in_statsmodels(x).beta, windows),
        "mcsim, reading beta": _looping(lambda x: in_mcsim(x).beta, windows),
        "statsmodels, reading errors": _looping(lambda x: in_statsmodels(x).stderr_alpha, windows),
        "mcsim, reading errors": _looping(lambda x: in_mcsim(x).alpha_se, windows),
    }
    notes = ["Both compute standard errors when they are first read."]
    return Workload("One unrestricted VECM, T = 400, 4 variables, rank 1", "call", timers, notes)


def _gretl_seconds(fits: int) -> float:
    """With its start. Its own stopwatch would count the time that other programs take."""
    before = os.times()
    run_gretl(GRETL_SCRIPT.replace("loop 300", f"loop {fits}"))
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def one_restricted_vecm() -> Workload:
    def loglik(data: Any, **options: Any) -> float:
        return mcsim.fit_vecm(data, rank=2, restrictions=MONEY_DEMAND, **DANISH_MODEL, **options).loglik

    data, has_gretl = danish(), shutil.which("gretlcli")
    others = [loglik(data, starts=1), *(run_gretl()[:1] if has_gretl else [])]
    np.testing.assert_allclose(others, loglik(data), rtol=1e-9)
    timers = {
        "gretl": (lambda: (_gretl_seconds(1001) - _gretl_seconds(1)) / 1000) if has_gretl else None,
        "mcsim": _looping(loglik, [data] * 30),
        "mcsim, one start": _looping(lambda data: loglik(data, starts=1), [data] * 30),
    }
    notes = ["By default ours tries 50 starts, since a restricted likelihood can have several maxima."]
    return Workload("One restricted VECM, Danish data, rank 2", "call", timers, notes)


def first_large_rank_test() -> Workload:
    def with_empty_cache(x: Floats) -> None:
        on_demand._cached.cache_clear()
        with (
            tempfile.TemporaryDirectory() as folder,
            mock.patch.object(on_demand, "cache_folder", return_value=Path(folder)),
        ):
            mcsim.rank_test(x)

    walks = generator(1).standard_normal((500, 15)).cumsum(axis=0)
    timers: dict[str, Timer | None] = {
        "the first call": _looping(with_empty_cache, [walks]),
        "later calls": _looping(mcsim.rank_test, [walks] * 20),
    }
    notes = ["The first simulates the limits for more than 12 trends. The time is summed over the cores."]
    return Workload("Rank test of 15 series, T = 500", "call", timers, notes, rounds=1)


WORKLOADS = [one_rank_test, one_vecm, one_restricted_vecm, first_large_rank_test]
