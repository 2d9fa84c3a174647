"""Workloads of the engine: its own cost, how cost grows, and compiling."""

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


def compiling() -> Workload:
    def start(is_first: bool) -> None:
        with tempfile.TemporaryDirectory() as folder:
            command = [
                sys.executable,
                "-m",
                "mcsim",
                "run",
                "size",
                "--replications",
                "1",
                "--out",
                f"{folder}/out",
            ]
            cache = {"MCSIM_CACHE": f"{folder}/cache"} if is_first else {}
            subprocess.run(command, env=os.environ | cache, capture_output=True, check=True)

    timers: dict[str, Timer | None] = {
        "compiled already": timed(lambda: start(False), 1),
        "the first time": timed(lambda: start(True), 1),
    }
    return Workload("Starting `run size`, with one replication", "start", timers, ["Three rounds."], 3)


WORKLOADS = [engine_cost, growth, compiling]
