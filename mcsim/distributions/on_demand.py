"""Simulate a distribution that does not ship, through the same engine, and keep it in the cache."""

import functools
import json
import tempfile
import threading
from pathlib import Path
from typing import Any, NamedTuple

from mcsim.core.errors import InputError, warn
from mcsim.core.locations import cache_folder
from mcsim.distributions.distribution import Distribution, distribution_at
from mcsim.tabulate.surface import Surfaces

SEED = 1
_lock = threading.RLock()


class Simulation(NamedTuple):
    """A small experiment, whose surfaces run across the grid's n; with no `powers`, each cell has its own.

    `row` has the keys of the surface that is wanted, and `what` says it in words.
    """

    dgp: dict[str, Any]
    method: dict[str, Any]
    grid: dict[str, Any]
    replications: int
    powers: list[float] | dict[str, list[float]]
    row: dict[str, Any]
    what: str


def simulated_distribution(simulation: Simulation, n: float | None) -> Distribution:
    """Tells the user that the distribution is not a shipped one."""
    if None in simulation.grid.get("n", ()):
        raise InputError(f"The limit is not tabulated for {simulation.what}. Give n.", "n")
    surfaces = simulated_surfaces(simulation)
    rows = surfaces.find(**simulation.row)
    if not rows:
        raise InputError(
            f"{simulation.what} cannot be simulated, since the statistic fails. Use a longer sample."
        )
    source = f"{simulation.replications:,} replications simulated on demand"
    warn(
        f"No shipped table covers {simulation.what}, so its distribution comes from {source}, and is cached."
    )
    return distribution_at(rows[0], surfaces.probits, n, source)


def simulated_surfaces(simulation: Simulation) -> Surfaces:
    experiment = {
        "seed": SEED,
        "replications": simulation.replications,
        "dgp": simulation.dgp,
        "grid": simulation.grid,
        "methods": {"simulated": simulation.method},
        "tables": {"surfaces": {"kind": "surface", "powers": simulation.powers}},
    }
    with _lock:
        return _cached(json.dumps(experiment))


@functools.lru_cache(maxsize=32)
def _cached(text: str) -> Surfaces:
    # Imported here so that looking up a shipped table does not load the engine.
    from mcsim.engine.experiment import build_experiment
    from mcsim.engine.runner import Resources, fill
    from mcsim.engine.source import Source
    from mcsim.engine.storage.claim import Shard, claim
    from mcsim.engine.storage.files import write_bytes
    from mcsim.engine.storage.inheritance import Discard
    from mcsim.engine.streams import digest
    from mcsim.tabulate.kinds import compute_table, table_specs

    source = Source("the null distribution", "Simulating the null distribution", Path.cwd(), json.loads(text))
    experiment = build_experiment(source)
    plan = experiment.plan
    path = cache_folder() / "distributions" / f"{digest([text, plan.recipe('simulated').stamp])}.npz"
    try:
        return Surfaces.load(path)
    except InputError:
        pass
    with tempfile.TemporaryDirectory() as folder, claim(Path(folder), plan, Shard(), Discard()) as store:
        fill(store, experiment, Resources())
        table = compute_table("surfaces", table_specs(plan)["surfaces"], store)
    write_bytes(path, table.files[".npz"])
    return Surfaces.load(path)
