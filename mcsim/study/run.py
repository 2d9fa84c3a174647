"""Run an experiment."""

import math
import os
import re
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError, RunError, warn
from mcsim.core.options import between, choice, integer
from mcsim.engine.backends import BACKENDS, open_pool
from mcsim.engine.experiment import Experiment
from mcsim.engine.guards.stored import could_drift, drifts
from mcsim.engine.runner import Resources, check_room, fill
from mcsim.engine.schedule import missing_work, rows_in
from mcsim.engine.source import ExperimentLike, read_source
from mcsim.engine.storage.claim import Shard, claim, replan, set_aside, write_rendered
from mcsim.engine.storage.inheritance import Discard, inherit, refusal
from mcsim.engine.storage.parts import DamagedPart
from mcsim.engine.storage.store import Store
from mcsim.study.precision import more_precise
from mcsim.study.prepare import prepare, results_folder
from mcsim.study.results import Results
from mcsim.study.warned import show_warnings
from mcsim.tabulate.kinds import table_specs

_MAX_JOBS = 1024
_REWRITES = 3


def run(
    experiment: ExperimentLike,
    *,
    out: str | os.PathLike[str] | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    fresh: bool = False,
    redo: str | Iterable[str] | None = None,
    backend: str = "auto",
    scheduler: str | None = None,
    shard: str | None = None,
    max_time: float | None = None,
) -> Results:
    """Run a Monte Carlo experiment, store its draws in a folder, and compute its tables.

    If the folder already holds some of the experiment's draws, only the missing ones are computed.

    Args:
        experiment: A TOML file, the name of a bundled experiment, or a dict laid out like the file, in which
            a `kind` may be a function. The code that an experiment names is run.
        out: The folder of results; `results/NAME` by default.
        replications: Overrides the experiment's number for each cell.
        seed: Overrides the experiment's seed.
        jobs: How many cores to use; all by default. It changes no draw, nor does where the work runs.
        settings: Overrides any other key, as in {"n": 200, "grid.c": [0, -5], "methods.adf.draws": 199}.
        fresh: Whether to discard the draws that the store holds.
        redo: The label of a method, or several, whose draws alone are discarded.
        backend: "serial", "threads" or "processes"; "auto" uses threads if all the work is compiled.
        scheduler: The address of a Dask scheduler to run on.
        shard: "K/N", to do only the K-th of N shares of the work.
        max_time: Seconds after which to start no more work. Running again goes on from there.

    Returns:
        The `Results`, with the draws and the tables.

    References:
        The pages docs/running.md and docs/experiments.md.

    Examples:
        >>> study = {"seed": 1, "replications": 100, "dgp": "autoregression", "methods": {"adf": "unit_root"}}
        >>> len(mcsim.run(study, out="results/adf").draws())
        100
    """
    resources = Resources(
        jobs=None if jobs in (None, -1) else integer("jobs", jobs, 1, _MAX_JOBS),
        backend=choice("backend", backend, BACKENDS),
        scheduler=scheduler,
        shard=_parse_shard(shard),
        deadline=math.inf if max_time is None else time.monotonic() + between("max_time", max_time, above=0),
    )
    discard = discard_of(fresh, redo)
    if discard != Discard() and resources.shard.count > 1:
        raise InputError(
            "With --fresh or --redo, each shard would discard the others' work. Run once with it and without "
            "--shard, adding --replications 1, or use a new folder with --out."
        )
    prepared = prepare(read_source(experiment), overrides(settings, replications, seed))
    return run_prepared(prepared, results_folder(prepared, out), resources, discard)


def discard_of(fresh: bool, redo: str | Iterable[str] | None) -> Discard:
    if redo is not None and not isinstance(redo, Iterable):
        raise InputError(f"redo must be the label of a method, or a list of them, not {redo!r}.")
    labels = [redo] if isinstance(redo, str) else redo or ()
    return Discard(bool(fresh), tuple(part.strip() for label in labels for part in str(label).split(",")))


def overrides(
    settings: Mapping[str, Any] | None, replications: int | None, seed: int | None
) -> dict[str, Any]:
    given = {"replications": replications, "seed": seed}
    return {**(settings or {}), **{key: value for key, value in given.items() if value is not None}}


def run_prepared(experiment: Experiment, folder: Path, resources: Resources, discard: Discard) -> Results:
    check_room(experiment.plan, folder)
    _check_stored_draws(inherit(folder, experiment.plan, discard).preview(), experiment, resources)
    with claim(folder, experiment.plan, resources.shard, discard) as store:
        # Damage inside a part shows only when its pages are read, and each part can show it once.
        for _ in range(sum(map(len, store.parts.values())) + _REWRITES):
            try:
                return _finish(store, experiment, resources)
            except DamagedPart as damage:
                set_aside(folder, damage)
                store = Store(folder, store.manifest)
    raise RunError(f"The parts written to {folder} cannot be read back. Choose another disk with --out.")


def _check_stored_draws(store: Store, experiment: Experiment, resources: Resources) -> None:
    """Refuse to add to draws that the code no longer gives. Where nothing is to be added, warn."""
    rows_left = rows_in(missing_work(store, experiment.cells, resources.shard))
    may_grow = rows_left > 0 or any(spec.target_se for spec in table_specs(store.plan).values())
    if not could_drift(store, experiment.cells, is_remote=may_grow and resources.scheduler is not None):
        return
    with resources.pool_for(experiment) if may_grow else open_pool("serial", 1) as pool:
        found = list(drifts(store, experiment.cells, pool, rows_left))
    if not found:
        return
    cause = "so a library, a data file or something else that the code reads has changed"
    error = refusal(
        store.folder, [*(drift.words for drift in found), cause], [drift.label for drift in found]
    )
    if not may_grow:
        warn(str(error))
    else:
        raise RunError(str(error)) if found[0].is_failure else error


def _finish(store: Store, experiment: Experiment, resources: Resources) -> Results:
    is_sharded = resources.shard.count > 1
    is_done = fill(store, experiment, resources)
    while is_done and not is_sharded and (plan := more_precise(store)):
        replan(store, plan)
        is_done = fill(store, experiment, resources)
    if not is_done:
        warn(
            "Time is up. All finished work is stored; run the same command again, less any --fresh or --redo, to go on."
        )
    if is_sharded and any(spec.target_se for spec in table_specs(store.plan).values()):
        warn("Shards do only the first round of a target_se. When all have ended, run once without --shard.")
    # Sibling shards have been writing meanwhile.
    results = Results(Store(store.folder, store.manifest) if is_sharded else store, experiment)
    if results.complete or not is_sharded:
        write_rendered(store.folder, results._table_files())
    show_warnings(results._store)
    return results


def _parse_shard(text: str | None) -> Shard:
    if text is None:
        return Shard()
    match = re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", str(text))
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"shard must be K/N with K from 1 to N, such as 2/8, not {text!r}.")
    return Shard(int(match[1]), int(match[2]))
