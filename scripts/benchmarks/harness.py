"""How a workload is declared, timed and shown.

A module lists its `WORKLOADS`: functions that check that all contenders compute the same numbers, and then
return a `Workload`. Contenders take turns, so that a busy moment on the machine hits them all alike.
"""

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import mcsim
from mcsim.core.kernel import kernel
from mcsim.core.random import generator
from mcsim.report.sheet import Sheet

ROUNDS = 9
FLOOR = "numba's bare normals"

# Does the work once more, and returns the seconds for one unit of it.
Timer = Callable[[], float]


@dataclass(frozen=True)
class Workload:
    """The first of `timers` is ours on one core, which the others are compared with. None is an absent peer."""

    title: str
    unit: str
    timers: dict[str, Timer | None]
    notes: list[str] = field(default_factory=list)
    rounds: int = ROUNDS


def timed(work: Callable[[], Any], units: float) -> Timer:
    def timer() -> float:
        began = time.perf_counter()
        work()
        return (time.perf_counter() - began) / units

    return timer


def through_run(experiment: dict[str, Any], units: float, jobs: int = 1) -> Timer:
    """Time `mcsim.run` into a new store: validation, streams, Parquet and tables included."""

    def timer() -> float:
        with tempfile.TemporaryDirectory() as folder:
            return timed(lambda: mcsim.run({"seed": 1} | experiment, out=folder, jobs=jobs), units)()

    return timer


def on_one_core_and_two(experiment: dict[str, Any], units: float) -> dict[str, Timer | None]:
    return {
        "mcsim, one core": through_run(experiment, units),
        "mcsim, two cores": through_run(experiment, units, 2),
    }


def first_replication(experiment: dict[str, Any]) -> tuple[Any, dict[str, float]]:
    """The first sample of an experiment of one cell and one method, and the outputs that `run` stores for it."""
    with tempfile.TemporaryDirectory() as folder:
        results = mcsim.run({"seed": 1} | experiment, out=folder, replications=1, jobs=1)
        return results.replay(replication=0).sample, results.draws().iloc[0].to_dict()


def floor(normals_each: float) -> Timer:
    """Drawing a unit's normals as numba does, into a buffer that stays in the cache. Ours are quicker."""
    rng, buffer, rounds = generator(1), np.empty(4096), 50_000
    return timed(lambda: _draw_normals(rng, buffer, rounds), rounds * len(buffer) / normals_each)


def two_floors(normals_each: float) -> Timer:
    """The floor on two threads that share nothing: what a second core of this machine can give at best."""
    timers = [floor(normals_each), floor(normals_each)]

    def timer() -> float:
        with ThreadPoolExecutor(2) as pool:
            return 1 / sum(1 / seconds for seconds in pool.map(lambda each: each(), timers))

    return timer


@kernel
def _draw_normals(rng: np.random.Generator, buffer: Any, rounds: int) -> None:
    for _ in range(rounds):
        for i in range(len(buffer)):
            buffer[i] = rng.standard_normal()


def run_r(package: str, code: str) -> list[float] | None:
    """The numbers that a script prints, or None where R or the package is absent."""
    if shutil.which("Rscript") is None:
        return None
    script = f"if (suppressMessages(require({package}))) {{ options(digits = 15); {code} }}"
    printed = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    ).stdout
    return [float(word) for word in printed.split()] or None


def measure(workload: Workload) -> str:
    timers = {name: timer for name, timer in workload.timers.items() if timer}
    next(iter(timers.values()))()  # compiles, and warms the caches
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(workload.rounds)]
    ours, body = next(iter(timers)), []
    for name in timers:
        times = [each[name] for each in rounds]
        ratio = statistics.median(each[name] / each[ours] for each in rounds)
        against = f"{_figure(ratio)} times slower" if ratio >= 1 else f"{_figure(1 / ratio)} times faster"
        spread = f"{_microseconds(min(times))} to {_microseconds(max(times))}"
        body.append([name, _microseconds(statistics.median(times)), spread, "" if name == ours else against])
    absent = [f"{name} is not installed, so it is skipped." for name in workload.timers if name not in timers]
    header = [["", f"us for each {workload.unit}", "range", "against the first"]]
    return Sheet(header, body, title=workload.title, notes=workload.notes + absent).text()


def _microseconds(seconds: float) -> str:
    return _figure(seconds * 1e6)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"
