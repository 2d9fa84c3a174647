"""Workloads of the tests for a unit root."""

from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.tsa.stattools import adfuller, zivot_andrews

from mcsim.core.arrays import Floats
from scripts.benchmarks.harness import FLOOR, Workload, first_replication, floor, on_one_core_and_two, timed

_ROWS = 250


def _against_statsmodels(
    title: str, keys: dict[str, Any], peer: Callable[[Floats], float], calls: int
) -> Workload:
    experiment = {
        "replications": 102_400,
        "dgp": {"kind": "autoregression", "n": _ROWS},
        "methods": {"test": {"kind": "unit_root_test", "lags": 4} | keys},
    }
    sample, outputs = first_replication(experiment)
    np.testing.assert_allclose(peer(sample), outputs["statistic"])
    timers = {
        FLOOR: floor(_ROWS),
        "statsmodels": timed(lambda: [peer(sample) for _ in range(calls)], calls),
    }
    return Workload(
        f"{title}, n = {_ROWS}, 4 lags", "replication", on_one_core_and_two(experiment, 102_400) | timers
    )


def adf() -> Workload:
    return _against_statsmodels("ADF test", {}, lambda x: adfuller(x, 4, autolag=None)[0], calls=200)


def zivot_andrews_test() -> Workload:
    return _against_statsmodels(
        "Zivot-Andrews test",
        {"shift": "level"},
        lambda x: zivot_andrews(x, maxlag=4, autolag=None)[0],
        calls=10,
    )


WORKLOADS = [adf, zivot_andrews_test]
