"""Workloads of the searches over break dates."""

import numpy as np

import mcsim
from mcsim.core.arrays import Floats
from mcsim.core.random import generator
from scripts.benchmarks.harness import (
    FLOOR,
    Timer,
    Workload,
    first_replication,
    floor,
    on_one_core_and_two,
    run_r,
    timed,
)

_LAGS, _BANDWIDTH = 4, 5


def _numpy_gregory_hansen(sample: Floats) -> Floats:
    """The lowest ADF, Zt and Za, by a loop over the dates."""
    n, found = len(sample), []
    y, levels = sample[:, 0], np.column_stack([np.ones(n), sample[:, 1:]])
    for date in range(int(0.15 * n), n - int(0.15 * n) + 1):
        design = np.hstack([levels, levels * (np.arange(n) >= date)[:, np.newaxis]])
        e = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
        changes, squares = np.diff(e), e[:-1] @ e[:-1]
        lagged = np.column_stack([e[_LAGS:-1], *(changes[_LAGS - j : -j] for j in range(1, _LAGS + 1))])
        inverse = np.linalg.inv(lagged.T @ lagged)
        fit = inverse @ (lagged.T @ changes[_LAGS:])
        left = changes[_LAGS:] - lagged @ fit
        adf = fit[0] / np.sqrt(left @ left / (len(left) - _LAGS - 1) * inverse[0, 0])
        errors = changes - changes @ e[:-1] / squares * e[:-1]
        one_sided = sum((1 - j / _BANDWIDTH) * (errors[j:] @ errors[:-j]) for j in range(1, _BANDWIDTH))
        slope = (changes @ e[:-1] - one_sided) / squares
        found.append([adf, slope * np.sqrt(n * squares / (errors @ errors + 2 * one_sided)), n * slope])
    return np.min(found, axis=0)  # type: ignore[no-any-return]


def gregory_hansen() -> Workload:
    experiment = {
        "replications": 8192,
        "dgp": {"kind": "walks", "n": 250, "equations": 0, "m2": 2},
        "methods": {"test": {"kind": "cointegration", "n_breaks": 1, "lags": _LAGS, "bandwidth": _BANDWIDTH}},
    }
    sample, outputs = first_replication(experiment)
    np.testing.assert_allclose(_numpy_gregory_hansen(sample), [outputs[name] for name in ("adf", "zt", "za")])
    timers = {
        FLOOR: floor(500),
        "NumPy": timed(lambda: [_numpy_gregory_hansen(sample) for _ in range(10)], 10),
    }
    return Workload(
        "Gregory-Hansen tests, n = 250, 4 lags", "replication", on_one_core_and_two(experiment, 8192) | timers
    )


def five_breaks() -> Workload:
    y, x = generator(1).standard_normal((2, 500))
    x = x.cumsum()
    code = "; ".join(
        f"{name} <- c({', '.join(map(repr, values.tolist()))})" for name, values in (("y", y), ("x", x))
    )
    code += "; took <- system.time(b <- breakpoints(y ~ x, h = 0.15, breaks = 5))[3]"
    code += "; cat(took, breakpoints(b, breaks = 5)$breakpoints)"

    def call() -> mcsim.BreakTest:
        return mcsim.break_test(y, x, correction="none")

    theirs: Timer | None = None
    if found := run_r("strucchange", code):
        np.testing.assert_array_equal(found[1:], call().dates[5])
        theirs = lambda: (run_r("strucchange", code) or [])[0]  # noqa: E731
    timers = {"mcsim": timed(lambda: [call() for _ in range(50)], 50), "strucchange's breakpoints": theirs}
    return Workload("One call of break_test, n = 500, up to 5 breaks", "call", timers, rounds=5)


WORKLOADS = [gregory_hansen, five_breaks]
