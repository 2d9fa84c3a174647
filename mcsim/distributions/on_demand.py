"""Simulate a distribution that does not ship, through the same engine, and keep it in the cache."""

import functools
import json
import tempfile
import threading
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError, warn
from mcsim.core.locations import cache_folder
from mcsim.distributions.distribution import Distribution, distribution_at
from mcsim.tabulate.surface import Surfaces

SEED = 1
_lock = threading.RLock()


def simulated(
    dgp: dict[str, Any],
    method: dict[str, Any],
    grid: dict[str, Any],
    replications: int,
    powers: list[float] | dict[str, list[float]],
) -> Surfaces:
    """Surfaces of all the method's outputs across the grid's n; with no powers, those of each cell."""
    table = {"kind": "surface", "powers": powers}
    content = {"dgp": dgp, "grid": grid, "methods": {"simulated": method}, "tables": {"surfaces": table}}
    with _lock:
        return _cached(json.dumps({"seed": SEED, "replications": replications, **content}))


def simulated_distribution(
    surfaces: Surfaces, output: str, n: float | None, what: str, **keys: Any
) -> Distribution:
    """Look a distribution up in `simulated` surfaces, and tell the user that it is not a shipped one."""
    rows = surfaces.find(output=output, **keys)
    if not rows:
        raise InputError(f"{what} cannot be simulated, since the statistic fails. Use a longer sample.")
    source = f"{surfaces.origin['replications']:,} replications simulated on demand"
    warn(f"No shipped table covers {what}, so its distribution comes from {source}, and is cached.")
    return distribution_at(rows[0], surfaces.probits, n, source)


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
