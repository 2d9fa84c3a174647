"""Run to a precision: how many replications each cell needs for its tables' target errors."""

import math
from dataclasses import replace

from mcsim.core.errors import warn
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import BATCH
from mcsim.tabulate.kinds import compute_table, table_specs

# Aim a little beyond what the present errors suggest, since they are estimates too.
_MARGIN = 1.05


def more_precise(store: Store) -> Plan | None:
    """The plan for the next round, or None if there is no more to do.

    It follows from the draws that the present plan covers and from nothing else, so a resumed run takes the
    same rounds and ends with the same counts.
    """
    counts = {cell.key: cell.replications for cell in store.plan.cells}
    short = {}
    for name, spec in table_specs(store.plan).items():
        if spec.target_se is None:
            continue
        for row in compute_table(name, spec, store).rows:
            if _error(row) > spec.target_se:
                short[name] = spec.max_replications
                for cell in row["_cells"]:
                    needed = min(cell.replications * (_error(row) / spec.target_se) ** 2 * _MARGIN, 1e18)
                    capped = min(BATCH * math.ceil(needed / BATCH), spec.max_replications)
                    counts[cell.key] = max(counts[cell.key], capped)
    cells = [replace(cell, replications=counts[cell.key]) for cell in store.plan.cells]
    if cells != store.plan.cells:
        return replace(store.plan, cells=cells)
    for name, cap in short.items():
        warn(
            f"Table {name!r} misses its target_se at the cap of {cap:,} replications. Raise max_replications."
        )
    return None


def _error(row: dict[str, float]) -> float:
    """A rate of exactly 0 or 1 reports no error, though it is uncertain by about one draw."""
    is_extreme_rate = row["mc_se"] == 0 and row["estimate"] in (0, 1) and row["replications"] > 0
    return 1 / row["replications"] if is_extreme_rate else row["mc_se"]
