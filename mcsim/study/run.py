"""Run an experiment."""

import math
import os
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError, warn
from mcsim.core.options import between, choice, integer
from mcsim.engine.backends import BACKENDS
from mcsim.engine.experiment import Experiment
from mcsim.engine.runner import Resources, check_room, fill
from mcsim.engine.source import ExperimentLike, read_source
from mcsim.engine.storage.claim import Shard, claim, replan, set_aside, write_rendered
from mcsim.engine.storage.parts import DamagedPart
from mcsim.engine.storage.store import Store
from mcsim.study.precision import more_precise
from mcsim.study.prepare import default_folder, prepare
from mcsim.study.results import Results
from mcsim.tabulate.kinds import table_specs

_MAX_JOBS = 1024


def run(
    experiment: ExperimentLike,
    *,
    out: str | os.PathLike[str] | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    fresh: bool = False,
    backend: str = "auto",
    scheduler: str | None = None,
    shard: str | None = None,
    max_time: float | None = None,
) -> Results:
    """Compute whatever the store at `out` lacks of an experiment, then its tables.

    Args:
        experiment: a TOML file, the name of a bundled experiment, or a dict laid out like the file, in which
            a `kind` may be a function. The code that an experiment names is run.
        out: the folder of results; `results/NAME` by default.
        replications, seed: override those of the experiment.
        jobs: how many cores to use; all by default. It changes no draw, nor do the options below.
        settings: override any other key, as in {"n": 200, "grid.c": [0, -5], "methods.adf.draws": 199}.
        fresh: discard the draws that the store holds.
        backend: "serial", "threads" or "processes"; "auto" uses threads if all the work is compiled.
        scheduler: the address of a Dask scheduler to run on.
        shard: "K/N", to do only the K-th of N shares of the work.
        max_time: seconds after which to start no more work. Running again goes on from there.
    """
    resources = Resources(
        jobs=None if jobs in (None, -1) else integer("jobs", jobs, 1, _MAX_JOBS),
        backend=choice("backend", backend, BACKENDS),
        scheduler=scheduler,
        shard=_parse_shard(shard),
        deadline=math.inf if max_time is None else time.monotonic() + between("max_time", max_time, above=0),
    )
    if fresh and resources.shard.count > 1:
        raise InputError(
            "With --fresh, each shard would discard the others' work. Use a new folder with --out."
        )
    prepared = prepare(read_source(experiment), overrides(settings, replications, seed))
    return run_prepared(prepared, default_folder(prepared) if out is None else Path(out), resources, fresh)


def overrides(
    settings: Mapping[str, Any] | None, replications: int | None, seed: int | None
) -> dict[str, Any]:
    given = {"replications": replications, "seed": seed}
    return {**(settings or {}), **{key: value for key, value in given.items() if value is not None}}


def run_prepared(experiment: Experiment, folder: Path, resources: Resources, fresh: bool = False) -> Results:
    check_room(experiment.plan, folder)
    with claim(folder, experiment.plan, resources.shard, fresh) as store:
        while True:
            try:
                return _finish(store, experiment, resources)
            except DamagedPart as damage:
                # Damage inside a part shows only when its pages are read.
                set_aside(folder, damage)
                store = Store(folder, store.manifest)


def _finish(store: Store, experiment: Experiment, resources: Resources) -> Results:
    is_sharded = resources.shard.count > 1
    is_done = fill(store, experiment, resources)
    while is_done and not is_sharded and (plan := more_precise(store)):
        replan(store, plan)
        is_done = fill(store, experiment, resources)
    if not is_done:
        warn("Time is up. All finished work is stored; run the same command again to go on.")
    if is_sharded and any(spec.target_se for spec in table_specs(store.plan).values()):
        warn("Shards do only the first round of a target_se. When all have ended, run once without --shard.")
    # Sibling shards have been writing meanwhile.
    results = Results(Store(store.folder, store.manifest) if is_sharded else store, experiment)
    if results.complete or not is_sharded:
        write_rendered(store.folder, results._table_files())
    return results


def _parse_shard(text: str | None) -> Shard:
    if text is None:
        return Shard()
    match = re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", str(text))
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"shard must be K/N with K from 1 to N, such as 2/8, not {text!r}.")
    return Shard(int(match[1]), int(match[2]))
