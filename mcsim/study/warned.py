"""The warnings that users' functions raised in a study: as a table, and each kind shown once."""

import warnings

import pandas as pd

from mcsim.core.errors import McsimWarning, warn
from mcsim.engine.functions.caught import GENERATOR
from mcsim.engine.storage.store import Store
from mcsim.report.summary import count_of
from mcsim.tabulate.series import grid_keys

_COLUMNS = ("method", "category", "message", "file", "line", "count", "first")
_KINDS_SHOWN = 10


class CountedRuntimeWarning(McsimWarning, RuntimeWarning):
    """NumPy's complaints about numbers, which programs watch for under Python's own category."""


def warnings_frame(store: Store) -> pd.DataFrame:
    rows, examples = {}, {}  # type: ignore[var-annotated]
    for cell in store.plan.cells:
        for label in cell.methods:
            for kind, count, first in store.warnings(label, cell):
                source = GENERATOR if kind.is_generators else label
                message = examples.setdefault((source, kind), kind.message)
                # Every method's rows carry the generator's warnings, which count only once.
                rows[cell.key, source, kind] = [
                    *grid_keys(store.plan, cell).values(),
                    *(source, kind.category, message, kind.file, kind.line, count, first),
                ]
    return pd.DataFrame(list(rows.values()), columns=[*store.plan.grid, *_COLUMNS])


def by_kind(frame: pd.DataFrame) -> pd.DataFrame:
    """Summed over the cells, the commonest first."""
    # By position, since a key of the grid may have the name of one of these columns.
    own = frame.iloc[:, -len(_COLUMNS) :]
    totals = own.groupby(list(_COLUMNS[:5]), as_index=False, sort=False)["count"].sum()
    return totals.sort_values("count", ascending=False, kind="stable")


def show_warnings(store: Store) -> None:
    kinds = by_kind(warnings_frame(store))
    for method, category, message, file, line, count in kinds.head(_KINDS_SHOWN).itertuples(index=False):
        source = "the generator" if method == GENERATOR else f"method {method!r}"
        replications = count_of(count, "replication")
        text = f"{category} at {file}:{line}, in {replications} of {source}: {message}"
        warnings.warn_explicit(
            text, CountedRuntimeWarning if category == "RuntimeWarning" else McsimWarning, file, line
        )
    if len(kinds) > _KINDS_SHOWN:
        warn(f"There were {len(kinds) - _KINDS_SHOWN} more kinds of warning. `mcsim report` lists them all.")
