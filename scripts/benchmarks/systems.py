"""Workloads of many equations: the rank test, a restricted VECM and a seasonal fit."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import mcsim
from mcsim.core.arrays import Floats
from mcsim.core.random import generator
from scripts.benchmarks.harness import (
    FLOOR,
    Workload,
    first_replication,
    floor,
    on_one_core_and_two,
    run_r,
    timed,
)
from tests.systems import plain
from tests.systems.samples import DANISH_MODEL, MONEY_DEMAND, danish, process_of

DANISH = danish().to_numpy()

# MONEY_DEMAND in gretl's words. It prints the log-likelihood and the seconds for one fit.
GRETL_SCRIPT = """
open danish.csv --quiet
setobs 4 1974:1 --time-series
set stopwatch
loop 300 --quiet
    vecm 2 2 LRM LRY IBO IDE --rc --seasonals --silent
    restrict --silent
        b[1,1] = 1
        b[1,2] = -1
        b[1,3] + b[1,4] = 0
        b[2,1] = 0
        b[2,2] = 0
        b[2,3] = 1
        a[1,3] = 0
        a[1,4] = 0
    end restrict
endloop
printf "result %.10f %.8f\\n", $rlnl, $stopwatch / 300
"""


def rank_test() -> Workload:
    walks = {"kind": "vecm", "variables": 4, "n": 399}
    experiment = {"replications": 100_000, "dgp": walks, "methods": {"rank": {"kind": "rank"}}}
    sample, outputs = first_replication(experiment)
    rng = generator(1)

    def in_numpy(x: Floats) -> float:
        return -398 * np.log1p(-plain.johansen_eigenvalues(x)).sum()

    def in_statsmodels(x: Floats) -> float:
        return coint_johansen(x, 0, 1).trace_stat[0]

    def simulate(test: Callable[[Floats], float]) -> None:
        for _ in range(200):
            test(rng.standard_normal((400, 4)).cumsum(axis=0))

    timers = {FLOOR: floor(4 * 399)}
    for name, test in (("NumPy", in_numpy), ("statsmodels", in_statsmodels)):
        np.testing.assert_allclose(test(sample), outputs["trace"])
        timers[name] = timed(partial(simulate, test), 200)
    script = f"""x <- matrix(c({",".join(map(str, sample.T.ravel()))}), 400, dimnames = list(NULL, 1:4))
        seconds <- system.time(for (i in 1:50) test <- ca.jo(x, type = "trace"))[["elapsed"]]
        cat(test@teststat[4], seconds / 50)"""
    with tempfile.TemporaryDirectory() as folder:
        # R takes only a short script on its command line.
        (path := Path(folder, "rank.R")).write_text(script)
        peer = run_r("urca", f"source('{path.as_posix()}')")
    if peer:
        np.testing.assert_allclose(peer[0], outputs["trace"], rtol=1e-6)
    urca = {"urca (R), timed once": (lambda: peer[1]) if peer else None}
    title = "Rank test, T = 400, 4 variables, drawing included"
    return Workload(title, "replication", on_one_core_and_two(experiment, 100_000) | timers | urca)


@mcsim.blockwise
def danish_again(rng: np.random.Generator, size: int) -> Floats:
    """About another origin each time, which changes no likelihood, since a run refuses one repeated sample."""
    return DANISH + rng.random((size, 1, 1))


def run_gretl(script: str = GRETL_SCRIPT) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        danish().to_csv(Path(folder, "danish.csv"), index=False)
        Path(folder, "fit.inp").write_text(script)
        command = ["gretlcli", "--batch", "--quiet", "fit.inp"]
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in printed.rpartition("result")[2].split()[:2]]


def restricted_vecm() -> Workload:
    restrictions = "\n".join(MONEY_DEMAND)
    for i, name in enumerate(danish().columns, 1):
        restrictions = restrictions.replace(name, f"y{i}")
    method = {"kind": "vecm", "rank": 2, "restrictions": restrictions.splitlines(), **DANISH_MODEL}
    experiment = {"replications": 25_000, "dgp": danish_again, "methods": {"fit": method}}
    loglik, has_gretl, data = first_replication(experiment)[1]["loglik"], shutil.which("gretlcli"), danish()

    def whole_call() -> float:
        return mcsim.fit_vecm(data, rank=2, restrictions=MONEY_DEMAND, **DANISH_MODEL).loglik

    np.testing.assert_allclose([whole_call(), run_gretl()[0] if has_gretl else loglik], loglik, rtol=1e-9)
    timers = {
        "gretl": (lambda: run_gretl()[1]) if has_gretl else None,
        "one call of fit_vecm": timed(lambda: [whole_call() for _ in range(20)], 20),
    }
    notes = [
        "In a simulation the model is set up once and each fit tries 4 starts. One call of fit_vecm also "
        "checks the data and tries 50 starts."
    ]
    timers = on_one_core_and_two(experiment, 25_000) | timers
    return Workload("Restricted VECM, Danish data, rank 2", "fit", timers, notes)


def seasonal_fit() -> Workload:
    process = process_of("seasonal_model1", n=200, burn_in=0)
    method = {
        "kind": "seasonal_vecm",
        "ranks": 1,
        "deterministic": "none",
        "frequency": "annual",
        "starts": 1,
    }
    experiment = {
        "replications": 50_000,
        "dgp": {"kind": "seasonal", **process.model_dump(exclude_defaults=True)},
        "methods": {"annual": method | {"breaks": [0.5], "varying": ["alpha", "omega"]}},
    }
    sample, outputs = first_replication(experiment)
    np.testing.assert_allclose(plain.annual_loglik(sample), outputs["loglik"], rtol=1e-10)
    samples = process.draw(generator(1), 200)
    timers = {
        FLOOR: floor(400),
        "NumPy": timed(lambda: list(map(plain.annual_loglik, samples)), len(samples)),
    }
    notes = ["Both use one start. Ours includes drawing the sample and normalising; NumPy's does not."]
    title = "Song and Cho's Model 1 at the annual frequency, n = 200"
    return Workload(title, "fit", on_one_core_and_two(experiment, 50_000) | timers, notes)


WORKLOADS = [rank_test, restricted_vecm, seasonal_fit]
