"""Workloads of the engine: its own cost, how cost grows, the main job, and compiling."""

import os
import subprocess
import sys
import tempfile
import time
from typing import Any
from unittest import mock

from mcsim.dgp.walks import Walks
from mcsim.engine.streams import BLOCK
from mcsim.procedures.stability.method import StabilityNull
from scripts.benchmarks.harness import Timer, Workload, on_one_core_and_two, through_run, timed


def hansen(n: int = 1000, m2: int = 1, replications: int = 40 * BLOCK) -> dict[str, Any]:
    dgp = {"kind": "walks", "n": n, "m2": m2}
    return {"replications": replications, "dgp": dgp, "methods": {"hansen": "stability_null"}}


def engine_cost() -> Workload:
    """Both times come from one run, since a noisy machine would swamp the gap between two."""
    n, replications = 300, 1000 * BLOCK
    timers, inside = on_one_core_and_two(hansen(n, 1, replications), replications), []
    whole = through_run(hansen(n, 1, replications), replications)

    def clocked(function: Any) -> Any:
        def call(*arguments: Any) -> Any:
            began = time.perf_counter()
            result = function(*arguments)
            inside.append(time.perf_counter() - began)
            return result

        return call

    def one_core() -> float:
        inside.clear()
        draw, apply = clocked(Walks.draw), clocked(StabilityNull.apply)
        with mock.patch.object(Walks, "draw", draw), mock.patch.object(StabilityNull, "apply", apply):
            return whole()

    timers["mcsim, one core"] = one_core
    timers["of the first, in the generator and the method"] = lambda: sum(inside) / replications
    return Workload(f"The engine's own cost, on Hansen's statistics at n = {n}", "replication", timers)


def growth() -> Workload:
    cases = {
        "n = 1,000, m2 = 1, 20,480 replications": hansen(),
        "n = 100": hansen(n=100),
        "n = 10,000": hansen(n=10_000, replications=4 * BLOCK),
        "m2 = 2": hansen(m2=2),
        "m2 = 4": hansen(m2=4),
        "m2 = 8": hansen(m2=8, replications=10 * BLOCK),
        "2,048 replications": hansen(replications=4 * BLOCK),
        "102,400 replications": hansen(replications=200 * BLOCK),
    }
    timers: dict[str, Timer | None] = {
        name: through_run(case, case["replications"]) for name, case in cases.items()
    }
    return Workload("How the cost of Hansen's statistics grows, on one core", "replication", timers)


def _run_size(*options: str, is_first: bool = False, checkout: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "mcsim", "run", "size", "--out", f"{folder}/out", *options]
        cache = {"MCSIM_CACHE": f"{folder}/cache"} if is_first else {}
        # Python looks for mcsim in the working folder first.
        subprocess.run(command, cwd=checkout, env=os.environ | cache, capture_output=True, check=True)


def main_job() -> Workload:
    release = os.environ.get("MCSIM_RELEASE")
    if release:
        _run_size("--replications", "1", checkout=release)  # compiles
    timers: dict[str, Timer | None] = {
        "mcsim, two cores": timed(lambda: _run_size("--jobs", "2"), 1),
        "mcsim, one core": timed(lambda: _run_size("--jobs", "1"), 1),
        "the release, two cores": timed(lambda: _run_size("--jobs", "2", checkout=release), 1)
        if release
        else None,
    }
    notes = ["Three rounds. To compare with a release, set MCSIM_RELEASE to the folder of its checkout."]
    return Workload("The whole command `run size`, once compiled", "run", timers, notes, 3)


def compiling() -> Workload:
    timers: dict[str, Timer | None] = {
        "compiled already": timed(lambda: _run_size("--replications", "1"), 1),
        "the first time": timed(lambda: _run_size("--replications", "1", is_first=True), 1),
    }
    return Workload("Starting `run size`, with one replication", "start", timers, ["Three rounds."], 3)


WORKLOADS = [engine_cost, growth, main_job, compiling]
